"""Runs a strategy's long preparation, and keeps the result tied to the graph it was made for."""

from __future__ import annotations

import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from attrs import frozen

from waypost._base.errors import InputError
from waypost._base.progress import Progress
from waypost._solving.query import Query
from waypost._solving.under_way import checkpoint
from waypost.contracts import Queue

# Set only in worker processes.
_worker: Any = None


@frozen
class Workshop:
    """What a preparation may use. `queue` makes the fastest installed queue, for `TreeSearch`."""

    queue: Callable[[], Queue]
    _progress: Progress
    _processes: int
    _query: Query

    def progress(self, task: str, done: int, total: int) -> None:
        """Report a step, and stop here if the query that waits for it was cancelled."""
        self._query.check()
        checkpoint()
        self._progress(task, done, total)

    def map(
        self, task: str, make_worker: Callable[[], Callable[[Any], Any]], items: Sequence[Any]
    ) -> Iterator[Any]:
        """`make_worker()(item)` for each item, in order, on as many processes as the user allows.

        `make_worker` must pickle. It is sent to each process once.
        """
        self.progress(task, 0, len(items))
        many = min(self._processes, len(items)) > 1
        results = self._in_processes(make_worker, items) if many else map(make_worker(), items)
        for done, result in enumerate(results, 1):
            self.progress(task, done, len(items))
            yield result

    def _in_processes(self, make_worker: Callable[[], Any], items: Sequence[Any]) -> Iterator[Any]:
        from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
        from multiprocessing import get_context

        # Forking would copy the locks of whatever threads the host program runs.
        pool = ProcessPoolExecutor(self._processes, get_context("spawn"), _start, (make_worker,))
        try:
            # `pool.map` would cancel what is left, on which a pool that is stopped prints a traceback.
            with _interrupts_deferred():
                futures = deque(pool.submit(_work, item) for item in items)
            while futures:
                yield futures.popleft().result()
        except (BrokenExecutor, BrokenPipeError):
            raise InputError(
                "A worker process died. A script that sets processes must start its work under "
                "`if __name__ == '__main__':`. If it does, memory ran out: use fewer."
            ) from None
        finally:
            # Shutting down alone would wait for the items in progress, and so delay Ctrl-C.
            for process in list(pool._processes.values()):
                process.terminate()
            # A worker may end halfway through a result. With no writer left, its reader stops too.
            pool._result_queue._writer.close()  # type: ignore[attr-defined]
            pool.shutdown(cancel_futures=True)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C would leave a half-started process behind. New processes inherit the blocked signal."""
    if threading.current_thread() is not threading.main_thread() or sys.platform == "win32":
        yield
        return
    received = []
    handler = signal.signal(signal.SIGINT, lambda *_: received.append(True))
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if received:
        signal.raise_signal(signal.SIGINT)


def _start(make_worker: Callable[[], Any]) -> None:
    global _worker
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _worker = make_worker()


def _work(item: Any) -> Any:
    return _worker(item)
