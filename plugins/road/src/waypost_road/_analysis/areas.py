"""Isochrones and contours, traced on a grid."""

from __future__ import annotations

import math
from typing import Any

import contourpy
import numpy as np
from scipy.ndimage import distance_transform_edt

from waypost.plugin import ranges
from waypost_road._analysis.stretches import Stretches
from waypost_road._data.roads import Array, Roads
from waypost_road._data.sampling import positions_along, sample_along

_METRES_PER_DEGREE = 111_195
_MOST_CELLS_A_SIDE = 2500


class Surface:
    """Each cell within the margin of a road takes the cost of the nearest spot on any road.

    So an area ends half way to a road that is not reached, such as one on a far bank.
    """

    def __init__(
        self, roads: Roads, stretches: Stretches, levels: list[float], margin: float, unit: str
    ) -> None:
        """`levels` are in rising order, and `margin` is metres."""
        self._levels, self._unit = levels, unit
        stretches = stretches.within(1.2 * levels[-1])
        ends = _end_positions(roads, stretches)
        # Metres for a degree of latitude and of longitude, and for the side of a cell.
        metres = _METRES_PER_DEGREE * np.array([1, math.cos(math.radians(ends[0, 0]))])
        cell = max(min(margin / 3, 15), (np.ptp(ends, axis=0) * metres).max() / _MOST_CELLS_A_SIDE)
        margin_cells = max(margin / cell, 1.5)
        self._step = cell / metres
        self._corner = ends.min(axis=0) - (margin_cells + 3) * self._step
        shape = (np.ptp(ends, axis=0) / self._step + 2 * margin_cells + 8).astype(int)

        grid, not_reached = np.full(shape, math.inf), 2 * levels[-1] + 1
        self._paint(grid, _road_positions(roads, cell), not_reached)
        self._paint(grid, *_sample_costs(roads, stretches, cell))
        distance, nearest = distance_transform_edt(np.isinf(grid), return_indices=True)
        self._grid = np.minimum(grid[tuple(nearest)], not_reached)
        self._far = distance > margin_cells

    def _paint(self, grid: Array, positions: Array, costs: Any) -> None:
        cells = np.rint((positions - self._corner) / self._step).astype(int)
        inside = ((cells >= 0) & (cells < grid.shape)).all(axis=1)
        np.minimum.at(grid, tuple(cells[inside].T), np.broadcast_to(costs, len(cells))[inside])

    def areas(self) -> dict[str, Any]:
        shapes = []
        for level in self._levels:
            outside = (self._far | (self._grid > level)).astype(float)
            generator: Any = contourpy.contour_generator(z=outside, fill_type="OuterOffset")
            polygons = zip(*generator.filled(-1, 0.5), strict=True)
            rings = (np.split(points, cuts[1:-1]) for points, cuts in polygons)
            shapes.append([[self._degrees(ring) for ring in polygon] for polygon in rings])
        return self._collection("MultiPolygon", shapes)

    def lines(self) -> dict[str, Any]:
        generator = contourpy.contour_generator(
            z=np.ma.masked_array(self._grid, self._far), line_type="Separate"
        )
        return self._collection(
            "MultiLineString",
            [[self._degrees(line) for line in generator.lines(level)] for level in self._levels],
        )

    def _degrees(self, cells: Any) -> list[list[float]]:
        """As (lon, lat), less the points in the middle of a straight run."""
        bends = np.r_[True, np.diff(cells, 2, axis=0).any(axis=1), True]
        positions: list[list[float]] = (
            (self._corner[::-1] + cells[bends] * self._step[::-1]).round(7).tolist()
        )
        return positions

    def _collection(self, kind: str, shapes: list[Any]) -> dict[str, Any]:
        features = [
            {
                "type": "Feature",
                "properties": {self._unit: level},
                "geometry": {"type": kind, "coordinates": shape},
            }
            for level, shape in zip(self._levels, shapes, strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}


def _end_positions(roads: Roads, stretches: Stretches) -> Array:
    """(lat, lon) of both ends of each stretch. Without any, the grid lies round the first node."""
    if len(stretches.arc) == 0:
        return np.column_stack([roads.lat[:1], roads.lon[:1]])
    shares = np.r_[stretches.first_share, stretches.last_share]
    return positions_along(roads, np.tile(stretches.arc, 2), shares)


def _road_positions(roads: Roads, cell: float) -> Array:
    return positions_along(roads, *sample_along(roads, np.arange(len(roads.tail)), cell))


def _sample_costs(roads: Roads, stretches: Stretches, cell: float) -> tuple[Array, Array]:
    """Positions at most half a cell apart along each stretch, and the cost at each."""
    extent = stretches.last_share - stretches.first_share
    counts = (2 * roads.metres[stretches.arc] * extent // cell).astype(int) + 2
    owner = np.repeat(np.arange(len(counts)), counts)
    along = ranges(0 * counts, counts) / np.repeat(counts - 1, counts)
    shares = stretches.first_share[owner] + along * extent[owner]
    increase = stretches.last_cost - stretches.first_cost
    costs = stretches.first_cost[owner] + along * increase[owner]
    return positions_along(roads, stretches.arc[owner], shares), costs
