"""Zips as they come: with any member names, and packed by Deflate64."""

from __future__ import annotations

import copy
import io
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

_DEFLATE64 = 9
# Deflate64 can grow 30,000-fold, so it is fed little at a time.
_PACKED_BYTES = 1024


def members_of(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """The files, by names with plain slashes and no "." or empty parts."""
    found = {}
    for item in archive.infolist():
        parts = item.filename.replace("\\", "/").split("/")
        if parts[-1]:
            found["/".join(part for part in parts if part not in ("", ".", ".."))] = item
    return found


def open_member(archive: zipfile.ZipFile, item: zipfile.ZipInfo) -> IO[bytes]:
    if item.compress_type != _DEFLATE64:
        return archive.open(item)
    # As a stored member without a checksum, zipfile hands out the packed bytes.
    packed = copy.copy(item)
    packed.compress_type, packed.file_size = zipfile.ZIP_STORED, item.compress_size
    del packed.CRC
    return io.BufferedReader(_Joined(_inflated(archive.open(packed), item.CRC)))


def _inflated(stream: IO[bytes], expected_crc: int) -> Iterator[bytes]:
    from inflate64 import Inflater

    inflater, crc = Inflater(), 0
    with stream:
        while not inflater.eof and (packed := stream.read(_PACKED_BYTES)):
            crc = zlib.crc32(part := inflater.inflate(packed), crc)
            yield part
    if crc != expected_crc:
        raise zipfile.BadZipFile("its checksum does not match")


class _Joined(io.RawIOBase):
    def __init__(self, parts: Iterator[bytes]) -> None:
        self._parts, self._rest = filter(None, parts), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._parts, b""))
        size = min(len(buffer), len(rest))
        buffer[:size], self._rest = rest[:size], rest[size:]
        return size
