"""Large matrices: in blocks of rows, on an executor, and streamed to a file."""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.progress import Progress
from waypost._solving.query import Query

# Gives the costs of some rows. It must pickle, to run in another process.
Solve = Callable[[list[Any], list[Any], Query], Any]
Block = tuple[slice, NDArray[np.float64]]
_CELLS_PER_BLOCK = 1 << 20
_LEAST_BLOCKS = 32
_BLOCKS_IN_FLIGHT = 64
_WAIT_SECONDS = 0.05
# In a worker process: the matrix in progress, so that its router is unpacked once.
_received: dict[str, tuple[Solve, list[Any], Query]] = {}


class Job(NamedTuple):
    """A matrix to work out."""

    solve: Solve
    rows: list[Any]
    columns: list[Any]
    query: Query

    def whole(self) -> NDArray[np.float64]:
        costs: NDArray[np.float64] = self.solve(self.rows, self.columns, self.query)
        return costs


def check_it_fits(cells: int) -> None:
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return
    if 8 * cells > memory / 2:
        raise InputError(
            f"This matrix needs {8 * cells / 1e9:,.1f} GB, more than half of this machine's memory. "
            "Stream it to a file with router.write_matrix(path, ...) or `waypost matrix --output`."
        )


def blocks(
    solve: Solve,
    rows: list[Any],
    columns: list[Any],
    query: Query,
    executor: Any,
    progress: Progress,
) -> Iterator[Block]:
    """Spans of rows and their costs, in order, with only so many blocks in memory at once."""
    size = max(1, min(_CELLS_PER_BLOCK // max(len(columns), 1), -(-len(rows) // _LEAST_BLOCKS)))
    parts = [rows[start : start + size] for start in range(0, len(rows), size)] or [[]]
    if executor is None:
        results: Iterator[Any] = (solve(part, columns, query) for part in parts)
    else:
        submit = _submitter(solve, columns, query, executor)
        results = _in_order(submit, parts, query)
    done = 0
    for part, costs in zip(parts, results, strict=True):
        done += len(part)
        progress("matrix rows", done, len(rows))
        yield slice(done - len(part), done), costs


def gathered(results: Iterator[Block], row_count: int) -> NDArray[np.float64]:
    for span, block in results:
        if span.start == 0:
            costs = np.empty((*block.shape[:-2], row_count, block.shape[-1]))
        costs[..., span, :] = block
    return costs


def _submitter(solve: Solve, columns: list[Any], query: Query, executor: Any) -> Callable[..., Any]:
    if isinstance(executor, ThreadPoolExecutor):
        return lambda rows: executor.submit(solve, rows, columns, query)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}."
        )
    # Another process shares neither the clock nor the event, so this one watches them.
    packed = os.urandom(8).hex(), pickle.dumps((solve, columns, Query(query.options, query.limit)))
    if hasattr(executor, "scatter"):
        # Dask keeps scattered data on every worker, so one that dies takes no only copy with it.
        (packed,) = executor.scatter([packed], broadcast=True, hash=False)
        return partial(executor.submit, _block_on_worker, packed, pure=False)
    return partial(executor.submit, _block_on_worker, packed)


def _in_order(
    submit: Callable[[list[Any]], Any], parts: list[list[Any]], query: Query
) -> Iterator[Any]:
    pending: deque[Any] = deque()

    def oldest() -> Any:
        while True:
            query.check()
            with suppress(TimeoutError):
                pending[0].exception(_WAIT_SECONDS)
                break
        return pending.popleft().result()

    try:
        for part in parts:
            pending.append(submit(part))
            if len(pending) >= _BLOCKS_IN_FLIGHT:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


def _block_on_worker(packed: tuple[str, bytes], rows: list[Any]) -> Any:
    token, data = packed
    if (work := _received.get(token)) is None:
        _received.clear()
        work = _received[token] = pickle.loads(data)
    solve, columns, query = work
    return solve(rows, columns, query)
