"""Reads a column of numbers in either decimal convention, and never guesses between them."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

_GROUPED = r"[-+]?[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+"
_OTHER_GROUP_MARKS = " '\u2019\u00a0\u202f"


class NumberError(Exception):
    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def parse_numbers(cells: list[str], decimal: str | None, delimiter: str) -> NDArray[np.float64]:
    decimal = decimal or _decimal_sign(cells, delimiter)
    if decimal == ".":
        try:
            return np.array([float(cell) for cell in cells])
        except ValueError:
            pass
    marks = _OTHER_GROUP_MARKS + ("," if decimal == "." else ".")
    grouped = re.compile(_GROUPED.format(marks=marks) + rf"(?:[{decimal}]\d*)?")
    plain = str.maketrans({decimal: ".", "\u2212": "-", **dict.fromkeys(marks)})
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        try:
            if any(mark in cell for mark in marks) and not grouped.fullmatch(cell):
                raise ValueError
            if cell:
                values[row] = float(cell.translate(plain))
        except ValueError:
            raise NumberError(
                row, f"{cell[:40]!r} is not a number. Write it like 12{decimal}5, without a unit."
            ) from None
    return values


def _decimal_sign(cells: list[str], delimiter: str) -> str:
    """The sign that some cell uses in a way that cannot be a thousands mark."""
    doubtful = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
    in_doubt = None
    for row, cell in enumerate(cells):
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0:
            continue
        if not doubtful.fullmatch(cell):
            repeated = cell.count(cell[last]) > 1
            return {".": ",", ",": "."}[cell[last]] if repeated else cell[last]
        # Only files with semicolons come from places where a full stop groups thousands.
        if in_doubt is None and (cell[last] == "," or delimiter == ";"):
            in_doubt = row
    if in_doubt is None:
        return "."
    cell = cells[in_doubt]
    raise NumberError(
        in_doubt,
        f"{cell!r} could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}. Set the "
        "option decimal to '.' or ',' to say which is the decimal sign.",
    )
