"""A matrix that is ready to be worked out in parts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

Positions = NDArray[np.intp]


@frozen(eq=False)
class MatrixPlan:
    """`solve(positions)` gives those rows of a matrix, whose common work is done already.

    It may be called in any order, and in forked processes. A row must not depend on the others.
    """

    solve: Callable[[Positions], NDArray[np.float64]]
    # How many rows cost little more than one. None if each call repeats the common work.
    together: int | None = field(default=1, kw_only=True)
    # All positions, such that neighbours share most work.
    order: Positions | None = field(default=None, kw_only=True)
    # Whether the positions are those of columns instead, which `solve` gives for all rows.
    by_columns: bool = field(default=False, kw_only=True)
