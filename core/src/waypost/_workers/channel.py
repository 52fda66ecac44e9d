"""Sends objects between a process and its own fork."""

from __future__ import annotations

import pickle
import socket
from typing import Any

import numpy as np

_BUFFER_BYTES = 1 << 22


class Channel:
    """One end. The data of arrays goes beside the pickle, so that nothing copies it but the kernel."""

    def __init__(self, end: socket.socket) -> None:
        self.socket = end
        # A host's default timeout for sockets is not meant for this one.
        end.setblocking(True)
        end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)

    def send(self, message: Any) -> None:
        buffers: list[pickle.PickleBuffer] = []
        parts = [memoryview(pickle.dumps(message, 5, buffer_callback=buffers.append))]
        parts += [buffer.raw() for buffer in buffers]
        sizes = np.array([len(parts), *map(len, parts)], np.int64)
        for part in memoryview(sizes.tobytes() + parts[0]), *parts[1:]:
            self.socket.sendall(part, socket.MSG_NOSIGNAL)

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
