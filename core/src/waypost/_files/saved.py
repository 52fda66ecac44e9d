"""The saved-network format, which docs/formats.md describes. It holds no code and no pickle."""

from __future__ import annotations

import hashlib
import json
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import InputError

MAGIC = b"WAYPOST\x1a"
VERSION = 1
_START = struct.Struct("<8sIQQ")
_ALIGNMENT = 8
_CHECKSUM_BYTES = 32
_TYPES = {"|b1", "|i1", "|u1", "<i2", "<i4", "<i8", "<u8", "<f4", "<f8"}


@contextmanager
def replacing(location: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A stream whose content takes the place of a file only once it is whole."""
    path = Path(os.path.realpath(location))
    if path.exists() and not path.is_file():
        raise InputError(f"{location} is not a regular file. Name a file to write.")
    temporary = path.with_name(f".waypost-{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as stream:
            yield stream
            if not stream.closed:
                stream.flush()
                os.fsync(stream.fileno())
        temporary.replace(path)
    except OSError as error:
        raise InputError(
            f"{location} cannot be written: {error.strerror}. Choose another place."
        ) from None
    finally:
        if os.path.exists(temporary):
            temporary.unlink()


def write(location: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """`content` is JSON data in which numpy arrays may stand anywhere."""
    blocks: list[Any] = []
    size = 0

    def describe(array: NDArray[Any]) -> dict[str, Any]:
        nonlocal size
        if array.dtype == object:
            return {"$values": array.tolist()}
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        if array.dtype.str not in _TYPES:
            raise InputError(f"An array of {array.dtype} cannot be saved.")
        entry = {"$array": array.dtype.str, "shape": array.shape, "offset": size}
        padding = -array.nbytes % _ALIGNMENT
        blocks.extend([array.ravel().view(np.uint8), bytes(padding)])
        size += array.nbytes + padding
        return entry

    header = json.dumps(content, default=describe, allow_nan=False).encode()
    header += b" " * (-(_START.size + len(header)) % _ALIGNMENT)
    checksum = hashlib.sha256()
    with replacing(location) as stream:
        for block in (_START.pack(MAGIC, VERSION, len(header), size), header, *blocks):
            checksum.update(block)
            stream.write(block)
        stream.write(checksum.digest())


def read(data: bytes, name: str) -> dict[str, Any]:
    cure = "Copy it again, or make it anew with `waypost prepare`."
    if len(data) < _START.size or not data.startswith(MAGIC):
        raise InputError(f"{name} is truncated, or is no saved network. {cure}")
    _, version, header_size, size = _START.unpack_from(data)
    if version > VERSION:
        raise InputError(
            f"{name} has format version {version}, and this Waypost reads up to {VERSION}. Upgrade Waypost."
        )
    start = _START.size + header_size
    if len(data) < (whole := start + size + _CHECKSUM_BYTES):
        raise InputError(f"{name} is truncated: it has {len(data):,} of {whole:,} bytes. {cure}")
    if hashlib.sha256(memoryview(data)[:-_CHECKSUM_BYTES]).digest() != data[-_CHECKSUM_BYTES:]:
        raise InputError(f"{name} was altered: its checksum does not match. {cure}")

    def restore(entry: dict[str, Any]) -> Any:
        if "$values" in entry:
            return np.fromiter(entry["$values"], object)
        if "$array" in entry:
            if entry["$array"] not in _TYPES:
                raise ValueError(f"unknown array type {entry['$array']}")
            count = int(np.prod(entry["shape"]))
            return np.frombuffer(data, entry["$array"], count, start + entry["offset"]).reshape(
                entry["shape"]
            )
        return entry

    content: dict[str, Any] = json.loads(data[_START.size : start], object_hook=restore)
    return content
