"""Checks columns of tails, heads and weights. Every graph reader ends here."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from waypost._base.errors import InputError
from waypost._builtin.static import StaticNetwork

Locate = Callable[[int], str]


def _row(index: int) -> str:
    return f"Row {index}"


def read_arrays(
    tail: ArrayLike,
    head: ArrayLike,
    weight: ArrayLike,
    *,
    directed: bool = True,
    ids: ArrayLike | None = None,
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    locate: Locate = _row,
) -> StaticNetwork:
    tails, heads = _id_column(tail, "tail"), _id_column(head, "head")
    weights = check_weights(weight, locate)
    if not len(tails) == len(heads) == len(weights):
        raise InputError(
            f"tail, head and weight must be equally long, but have {len(tails)}, {len(heads)} "
            f"and {len(weights)} rows."
        )
    listed = tails[:0] if ids is None else _id_column(ids, "ids")
    nodes, codes = _number(np.concatenate([listed, tails, heads]))
    listed_codes, ends = codes[: len(listed)], codes[len(listed) :]
    if ids is not None:
        position = np.full(len(nodes), -1, np.int32)
        position[listed_codes] = np.arange(len(listed))
        for row in np.flatnonzero(position[listed_codes] != np.arange(len(listed)))[:1]:
            raise InputError(f"The node {listed[row]} is listed twice. List each node once.")
        for end in np.flatnonzero(position[ends] < 0)[:1]:
            raise InputError(
                f"{locate(int(end) % len(tails))}: the node {nodes[ends[end]]} is not among the "
                "listed nodes. Add it there."
            )
        nodes, ends = nodes[listed_codes], position[ends]
    coordinates = None if lat is None and lon is None else _coordinates(lat, lon, nodes)
    return StaticNetwork(
        nodes, ends[: len(tails)], ends[len(tails) :], weights, bool(directed), coordinates
    )


def check_weights(weight: ArrayLike, locate: Locate) -> NDArray[np.float64]:
    given = _column(weight, "weight")
    try:
        weights = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        weights = np.array([_number_or_nan(value) for value in given.tolist()])
    for row in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1]:
        value = weights[row]
        shown = given[row] if np.isnan(value) else f"{value:g}"
        problem = "negative" if value < 0 else "infinite" if value > 0 else "not a number (NaN)"
        raise InputError(
            f"{locate(int(row))}: the weight {shown} is {problem}. Weights are finite and 0 or "
            "more; leave out an arc that cannot be used."
        )
    return weights


def _number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def _column(values: Any, name: str) -> NDArray[Any]:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        values = values.tolist()
    if hasattr(values, "__array__"):
        column = np.asarray(values)
    elif hasattr(values, "__iter__") and not isinstance(values, str):
        # Left to itself, numpy would turn [1, "a"] into text.
        column = np.fromiter(values, object)
    else:
        column = np.empty(())
    if column.ndim != 1 or column.dtype.kind in "cmM":
        raise InputError(f"{name} must be a list or a one-dimensional array of plain values.")
    return column


def _id_column(values: ArrayLike, name: str) -> NDArray[Any]:
    """Ids as int64 if they all fit, and else as Python ints and strings."""
    column = _column(values, name)
    if np.can_cast(column.dtype, np.int64):
        return column.astype(np.int64)
    items = column.tolist()
    for row, item in enumerate(items):
        if type(item) is not int and type(item) is not str:
            if isinstance(item, str):
                items[row] = str(item)
            elif isinstance(item, numbers.Real) and item % 1 == 0:
                items[row] = int(item)  # type: ignore[call-overload]
            else:
                raise InputError(f"Row {row} of {name} is {item!r}. An id is an int or a string.")
    fits = all(type(item) is int and abs(item) < 2**63 for item in items)
    return np.array(items, np.int64 if fits else object)


def _number(ids: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int32]]:
    """The distinct ids, sorted with numbers first, and each entry's position among them."""
    if ids.dtype != object:
        nodes, codes = np.unique(ids, return_inverse=True)
        return nodes, codes.astype(np.int32)
    items = ids.tolist()
    distinct = sorted(set(items), key=lambda item: (isinstance(item, str), item))
    position = {item: index for index, item in enumerate(distinct)}
    return np.array(distinct, object), np.array([position[item] for item in items], np.int32)


def _coordinates(lat: Any, lon: Any, nodes: NDArray[Any]) -> NDArray[np.float64]:
    try:
        pairs = np.stack([np.asarray(lat, np.float64), np.asarray(lon, np.float64)], axis=-1)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape != (len(nodes), 2):
        raise InputError(f"lat and lon must each hold one number for each of {len(nodes)} nodes.")
    for row in np.flatnonzero(~(np.abs(pairs) <= (90, 180)).all(axis=1))[:1]:
        raise InputError(
            f"The node {nodes[row]} is at lat={pairs[row, 0]}, lon={pairs[row, 1]}, which is not "
            "on the globe. Give WGS 84 degrees."
        )
    return pairs
