"""Keeps prepared data, tied to the graph that it was made for."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost._graph.forward_star import to_numpy
from waypost.contracts import Graph


class Prepared(dict[str, NDArray[Any]]):
    """Named arrays. Unlike a plain dict it can be held weakly, so that routers can share it."""

    # Whatever its owner builds from the arrays and wants to share too. It is not saved.
    derived: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Prepared, (dict(self),)


def key_of(
    graph: Graph, name: str, options: Any, inputs: Sequence[str], weights: bool = True
) -> str:
    """Names a preparation by everything that it was computed from."""
    digest = hashlib.sha256()
    vectors = [graph.first_out, graph.head, graph.site, *([graph.weight] if weights else [])]
    columns = [graph.column(column) for column in inputs if column in graph.columns]
    for array in (*map(to_numpy, vectors), *columns):
        digest.update(len(array).to_bytes(8, "little"))
        digest.update(np.ascontiguousarray(array).data)
    return f"{name} {json.dumps(options, sort_keys=True, default=str)} {digest.hexdigest()[:32]}"
