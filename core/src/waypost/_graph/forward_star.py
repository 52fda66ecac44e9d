"""Moves graphs between numpy, which builds them, and the vectors that kernels read."""

from __future__ import annotations

from typing import Any

import numpy as np
from librt.vecs import vec
from mypy_extensions import i32, i64, u8
from numpy.typing import ArrayLike, NDArray

from waypost._base.errors import InputError
from waypost._kernels.locations import merge_locations
from waypost.contracts import Graph

VECTOR_OF: dict[str, Any] = {
    "<i4": vec[i32],
    "<i8": vec[i64],
    "<f8": vec[float],
    "|u1": vec[u8],
    "|b1": vec[u8],
}
_MOST_ITEMS = 2**31 - 2


def int32s(values: ArrayLike) -> vec[i32]:
    """A copy as a vector. A contiguous array of the same type is copied 36 times faster."""
    return vec[i32](np.ascontiguousarray(values, np.int32).ravel())


def int64s(values: ArrayLike) -> vec[i64]:
    return vec[i64](np.ascontiguousarray(values, np.int64).ravel())


def to_numpy(vector: Any) -> NDArray[Any]:
    """A read-only view of a vector of numbers, without a copy."""
    return np.asarray(memoryview(vector))


def as_vector(array: NDArray[Any]) -> Any:
    """The vector that an array from `to_numpy` shows, or else a copy of the same type.

    So `to_numpy(as_vector(array))` holds data once, for numpy and for kernels. Do not write to it.
    """
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    kind = VECTOR_OF[array.dtype.str]
    if isinstance(owner, kind) and len(owner) == array.size and array.flags.c_contiguous:
        return owner
    flat = np.ascontiguousarray(array).ravel()
    return kind(flat.view(np.uint8) if array.dtype == bool else flat)


def ranges(starts: NDArray[Any], counts: NDArray[Any]) -> NDArray[np.int64]:
    """`range(start, start + count)` for each pair, one after another."""
    before = np.cumsum(counts, dtype=np.int64) - counts
    return np.asarray(np.arange(counts.sum()) + np.repeat(starts - before, counts))


def tails(graph: Graph) -> NDArray[np.int32]:
    """The tail of every arc."""
    degrees = np.diff(to_numpy(graph.first_out))
    return np.repeat(np.arange(int(graph.node_count), dtype=np.int32), degrees)


def forward_star(
    node_count: int, tail: NDArray[Any], head: NDArray[Any], weight: NDArray[Any], **extras: Any
) -> tuple[Graph, NDArray[np.int32]]:
    """A graph of these arcs, and for each of its arcs the position that it had in the input.

    Weights are integers. `extras` go to `Graph`.
    """
    if max(node_count, len(tail)) > _MOST_ITEMS:
        raise InputError(f"A graph holds at most {_MOST_ITEMS:,} nodes and as many arcs.")
    order = np.argsort(tail, kind="stable").astype(np.int32)
    first_out = np.zeros(node_count + 1, np.int32)
    np.cumsum(np.bincount(tail, minlength=node_count), out=first_out[1:])
    return Graph(int32s(first_out), int32s(head[order]), int64s(weight[order]), **extras), order


def reverse(graph: Graph) -> tuple[Graph, NDArray[np.int32]]:
    """The graph with its arcs turned round, and the forward arc of each."""
    weight = to_numpy(graph.weight)
    turned, forward = forward_star(
        graph.node_count, to_numpy(graph.head), tails(graph), weight, scale=graph.scale
    )
    turned.columns = {
        name: (lambda make=make: make()[forward]) if name.startswith("arc_") else make  # type: ignore[misc]
        for name, make in graph.columns.items()
    }
    return turned, forward


def graph_of_locations(graph: Graph) -> Graph:
    """A node per location, with the least weight of any arc between two: a lower bound.

    For a timetable this is the condensed graph. A graph without the column "location" is its own.
    """
    if "location" not in graph.columns:
        return graph
    location = graph.column("location")
    nodes = np.argsort(location, kind="stable")
    return merge_locations(graph, int32s(location), int32s(nodes), graph.site_count)
