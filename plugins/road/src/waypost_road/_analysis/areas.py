"""Isochrones and contours, traced on a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import contourpy
import numpy as np
from scipy.ndimage import distance_transform_edt

from waypost import InputError
from waypost.plugin import Option, ranges
from waypost_road._analysis.coverage import Coverage
from waypost_road._data.roads import Array
from waypost_road._data.snapping import positions_along, sample_along

_METRES_PER_DEGREE = 111_195
_MOST_CELLS_A_SIDE = 2500


class Surface:
    """Each cell within the margin of a road takes the cost of the nearest spot on any road.

    So an area ends half way to a road that is not reached, such as one on a far bank.
    """

    def __init__(self, coverage: Coverage, levels: Sequence[float] | float, margin: float) -> None:
        given = Option(list, "").check("levels", levels)
        self._levels = sorted(
            Option(float, "", maximum=1e9).check("A level", level) for level in given
        )
        if not self._levels or self._levels[-1] > coverage.limit:
            raise InputError(
                f"Give at least one level, and none above the coverage's limit of {coverage.limit:g}."
            )
        margin = Option(float, "", minimum=1, maximum=1e4).check("margin", margin)
        self._unit, roads = coverage.unit, coverage._weighted.roads
        self._ceiling = 2 * self._levels[-1] + 1
        stretches = np.array(coverage._along_arcs())
        arcs, first, last, start, end = stretches[
            :, np.minimum(stretches[3], stretches[4]) <= 1.2 * self._levels[-1]
        ]
        arcs = arcs.astype(int)
        ends = (
            positions_along(roads, np.r_[arcs, arcs], np.r_[first, last])
            if len(arcs)
            else coverage.network.coordinates[:1]
        )
        metres = _METRES_PER_DEGREE * np.array([1, math.cos(math.radians(ends[0, 0]))])
        cell = max(min(margin / 3, 15), (np.ptp(ends, axis=0) * metres).max() / _MOST_CELLS_A_SIDE)
        reach = max(margin / cell, 1.5)
        self._step = cell / metres
        self._corner = ends.min(axis=0) - (reach + 3) * self._step
        grid = np.full((np.ptp(ends, axis=0) / self._step + 2 * reach + 8).astype(int), math.inf)
        self._paint(
            grid,
            positions_along(roads, *sample_along(roads, np.arange(len(roads.tail)), cell)),
            self._ceiling,
        )
        counts = (2 * roads.metres[arcs] * (last - first) // cell).astype(int) + 2
        owner, along = (
            np.repeat(np.arange(len(arcs)), counts),
            ranges(0 * counts, counts) / np.repeat(counts - 1, counts),
        )
        spots = positions_along(roads, arcs[owner], first[owner] + along * (last - first)[owner])
        self._paint(grid, spots, start[owner] + along * (end - start)[owner])
        distance, nearest = distance_transform_edt(np.isinf(grid), return_indices=True)
        self._grid, self._far = np.minimum(grid[tuple(nearest)], self._ceiling), distance > reach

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
