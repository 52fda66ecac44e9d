"""Sends objects between a process and its own fork."""

from __future__ import annotations

import pickle
import socket
import threading
from contextlib import suppress
from typing import Any

import numpy as np

# A message up to this size fits into a socket's buffer.
_SMALL = 1 << 15


class Channel:
    """One end. The data of arrays goes beside the pickle, so that it is read right into place."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        # A host's default timeout for sockets is not meant for this one.
        end.setblocking(True)
        self._sender: threading.Thread | None = None

    def send(self, message: Any) -> None:
        """A large one waits for its reader in a thread, so that the next can be made meanwhile."""
        buffers: list[pickle.PickleBuffer] = []
        parts = [memoryview(pickle.dumps(message, 5, buffer_callback=buffers.append))]
        parts += [buffer.raw() for buffer in buffers]
        data = b"".join([np.array([len(parts), *map(len, parts)], np.int64).tobytes(), *parts])
        if self._sender is not None:
            self._sender.join()
        if len(data) > _SMALL:
            # A limit on threads may refuse it.
            with suppress(RuntimeError):
                (sender := threading.Thread(target=self._write, args=[data], daemon=True)).start()
                self._sender = sender
                return
        self._write(data)

    def _write(self, data: bytes) -> None:
        """That the other end is gone shows when it is next read."""
        with suppress(ConnectionError):
            self.socket.sendall(data, socket.MSG_NOSIGNAL)

    def receive(self) -> Any:
        """Raises EOFError if the other end is gone."""
        count = self._read(8).view(np.int64).item()
        first, *buffers = map(self._read, self._read(8 * count).view(np.int64).tolist())
        return pickle.loads(first, buffers=buffers)

    def _read(self, size: int) -> Any:
        data, done = np.empty(size, np.uint8), 0
        while done < size:
            if not (count := self.socket.recv_into(data[done:].data, 0, socket.MSG_WAITALL)):
                raise EOFError
            done += count
        return data
