"""Reads a list of places from a file."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.places import Places, Point
from waypost._base.report import LoadReport
from waypost._files.source import Source
from waypost._files.table import LATITUDE, LONGITUDE, Table, fold, read_table

# Names of columns, as patterns for folded names in order of precedence.
LATITUDES = LATITUDE, ".+lat|.+latitude|latitude.+", "y"
LONGITUDES = LONGITUDE, ".+lon|.+lng|.+longitude|longitude.+", "x"
IDS = "id", "name", "stopid|nodeid|placeid|pointid"

_DEGREES = r"-?\d{1,3}\.\d+"
_POINT = re.compile(rf"\s*({_DEGREES})\s*,\s*({_DEGREES})\s*")
# A row of a table that has no header: perhaps a label, and then a latitude and a longitude.
_BARE_ROW = re.compile(
    rf"""(?:(?P<id>.+?)\s*[,;\t|]\s*)??
    "?(?P<lat>{_DEGREES}|-?\d{{1,3}},\d+(?=["\t;|]))"?\s*[,;\t| ]\s*
    "?(?P<lon>-?\d{{1,3}}[.,]\d+)"?[,;\t| ]*""",
    re.VERBOSE,
)


def place_of(text: str) -> str | Point:
    """A point for "LAT,LON" with decimals. Any other text is an id or a name."""
    point = _POINT.fullmatch(text)
    return Point(lat=point[1], lon=point[2]) if point else text


def read_places(path: str | os.PathLike[str], *, encoding: str | None = None) -> Places:
    """The places in a CSV file with `lat` and `lon` columns, or in a file with one on each line.

    A column `id` or `name` gives each point its `id`, and all columns are kept in `columns`.
    """
    source, report = Source(path, encoding=encoding), LoadReport()
    data = source.read_utf8(report)
    lines = [line.strip() for line in data.decode().splitlines()]
    if any(_is_header([fold(cell) for cell in re.split("[,;\t| ]", line)]) for line in lines[:40]):
        places = _from_table(read_table(source, report, _is_header, data=data))
    else:
        places = _from_lines(source.name, lines)
    if not places:
        raise InputError(f"{source.name} names no place. Put one on each line.")
    report.announce(source.name)
    return places


def _is_header(names: list[str]) -> bool:
    def has(patterns: tuple[str, ...]) -> bool:
        return any(re.fullmatch("|".join(patterns), name) for name in names)

    return has(LATITUDES) and has(LONGITUDES)


def _from_table(table: Table) -> Places:
    axes = table.need("lat", None, LATITUDES), table.need("lon", None, LONGITUDES)
    names = [{axes[0]: "lat", axes[1]: "lon"}.get(n, "") for n in range(len(table.header))]
    positions = Table(table.name, names, table.rows, table.lines, table.delimiter).coordinates()
    column = table.find("id", None, IDS)
    ids = [None] * len(positions) if column is None else table.texts(column, required=False)
    points = (
        Point(lat=lat, lon=lon, id=id_ or None)
        for (lat, lon), id_ in zip(positions.tolist(), ids, strict=True)
    )
    return Places(points, _Columns(table))


def _from_lines(name: str, lines: list[str]) -> Places:
    places = Places()
    for number, line in enumerate(lines, 1):
        try:
            if row := _BARE_ROW.fullmatch(line):
                lat, lon = (row[axis].replace(",", ".") for axis in ("lat", "lon"))
                places.append(Point(lat=lat, lon=lon, id=row["id"] and row["id"].strip('"')))
            elif line.strip(",;\t "):
                places.append(line)
        except InputError as error:
            raise InputError(f"{name} line {number}: {error}") from None
    return places


class _Columns(Mapping[str, Any]):
    """A table's columns as text. `numbers` reads one as numbers, and names a cell that is none."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def __getitem__(self, name: str) -> list[str]:
        if name not in self._table.header:
            raise KeyError(name)
        return self._table.texts(self._table.header.index(name), required=False)

    def __iter__(self) -> Iterator[str]:
        return iter(self._table.header)

    def __len__(self) -> int:
        return len(self._table.header)

    def numbers(self, name: str) -> NDArray[np.float64]:
        try:
            return self._table.numbers(self._table.header.index(name), required=False)
        except InputError as error:
            cure = "Save its numbers without a separator of thousands."
            raise InputError(re.sub("Set the option decimal.*", cure, str(error))) from None
