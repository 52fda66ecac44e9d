"""Isochrones and contours, traced on a grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import contourpy
import numpy as np
import shapely
import shapely.affinity
from librt.vecs import vec

from waypost.plugin import as_vector, to_numpy
from waypost_road._data.grid import ISLET, REMOTE, STREET
from waypost_road._data.roads import Array
from waypost_road._kernels.raster import EMPTY, STRAIGHT, Raster, distances, strokes_of
from waypost_road._kernels.snapping import METRES_PER_DEGREE
from waypost_road._rules.tags import FERRY
from waypost_road._search.reach import Reach

# A grid has three cells to a margin, or fewer if it would grow beyond the first size.
_USUAL_CELLS_A_SIDE, _MOST_CELLS_A_SIDE = 400, 1500
# Land this many margins beyond the margin counts, if roads enclose it.
_BLOCK_MARGINS = 2
# In square margins. A smaller hole is a yard or a short dead end.
_LEAST_HOLE = 6
# Costs are painted this far past the last level, so that its line lies between two of them.
_BEYOND = 1.2


class Surface:
    """Each cell near a road takes the cost of the nearest spot on any road.

    So an area ends half way to a road that is not reached, such as one on a far bank. Longitudes
    count from the first source, which keeps an area whole across the antimeridian.
    """

    def __init__(
        self, reach: Reach, at_run: Array, levels: Sequence[float], margin: float, unit: str
    ) -> None:
        """`at_run` is the cost at the known end of each run of the reach's spread."""
        roads, source = reach.weighted.roads, reach.sources[0].detail.spot
        self._levels, self._unit, self._origin = levels, unit, source.lon
        # Nobody gets off in a tunnel or at sea.
        hidden = as_vector(roads.way_in_tunnel | roads.ways_of(FERRY))
        strokes = strokes_of(
            reach.spread,
            as_vector(at_run),
            _BEYOND * levels[-1],
            as_vector(roads.way),
            hidden,
            source.lon,
        )
        ends = (
            to_numpy(strokes).reshape(-1, 3)[:, :2] if len(strokes) else np.array([[source.lat, 0]])
        )
        raster = self._raster(ends, margin)
        self._paint_other_roads(raster, reach, 2 * levels[-1] + 1)
        raster.paint_strokes(strokes)
        shape, costs = (raster.rows, raster.columns), raster.costs
        to_road = to_numpy(distances(costs, raster.columns)).reshape(shape) / STRAIGHT
        self._costs = to_numpy(costs).reshape(shape)
        self._is_land = self._land(to_road)

    def _raster(self, ends: Array, margin: float) -> Raster:
        low, high = ends.min(axis=0), ends.max(axis=0)
        squeeze = max(math.cos(math.radians((low[0] + high[0]) / 2)), 0.01)
        metres = METRES_PER_DEGREE * np.array([1, squeeze])
        extent = float(((high - low) * metres).max())
        usual = np.clip(extent / _USUAL_CELLS_A_SIDE, min(margin / 3, 15), margin / 1.5)
        cell = max(usual, (extent + 6 * margin) / _MOST_CELLS_A_SIDE)
        self._margin, self._step = max(margin / cell, 1.5), cell / metres
        self._decimals = max(5, math.ceil(math.log10(10 / self._step[0])))
        border = (1 + _BLOCK_MARGINS) * self._margin + 3
        self._corner = low - border * self._step
        rows, columns = ((high - low) / self._step + 2 * border + 2).astype(int).tolist()
        return Raster(rows, columns, *self._corner.tolist(), *self._step.tolist())

    def _paint_other_roads(self, raster: Raster, reach: Reach, cost: float) -> None:
        grid = reach.weighted.derived.snapper.grid
        half = self._step * (raster.rows, raster.columns) / 2
        lat, lon = (self._corner + half + (0, self._origin)).tolist()
        spans = grid.window(lat, (lon + 180) % 360 - 180, half[0], half[0] / half[1])
        counts = as_vector(np.isin(np.arange(len(grid.handicap)), (STREET, ISLET, REMOTE)))
        raster.paint_roads(grid, spans, counts, cost, self._origin)

    def _land(self, to_road: Array) -> Array:
        """The cells within the margin, and those of blocks too narrow for a wider circle to enter."""
        block = _BLOCK_MARGINS * self._margin
        open_country = vec[float](np.where(to_road > self._margin + block, 0, EMPTY).ravel())
        to_country = to_numpy(distances(open_country, to_road.shape[1])).reshape(to_road.shape)
        return np.asarray((to_road <= self._margin) | (to_country > STRAIGHT * block))

    def areas(self) -> dict[str, Any]:
        return self._collection("MultiPolygon", [self._area(level) for level in self._levels])

    def _area(self, level: float) -> list[Any]:
        inside = (self._is_land & (self._costs <= level)).astype(float)
        generator: Any = contourpy.contour_generator(z=inside, fill_type="OuterOffset")
        polygons = []
        for points, cuts in zip(*generator.filled(0.5, 2), strict=True):
            shell, *holes = np.split(points, cuts[1:-1])
            kept = [ring for ring in holes if _cells_in(ring) >= _LEAST_HOLE * self._margin**2]
            polygons.append(shapely.Polygon(shell, kept))
        area = shapely.MultiPolygon(_outermost(polygons)).simplify(0.75)
        return [
            [self._listed(ring) for ring in shapely.get_rings(part)]
            for part in shapely.get_parts(shapely.orient_polygons(self._on_the_globe(area)))
            if part.area
        ]

    def lines(self) -> dict[str, Any]:
        costs = np.ma.masked_array(self._costs, ~self._is_land)
        generator: Any = contourpy.contour_generator(z=costs, line_type="Separate")
        shapes = []
        for level in self._levels:
            lines = self._on_the_globe(
                shapely.MultiLineString(generator.lines(level)).simplify(0.5)
            )
            shapes.append([self._listed(line) for line in shapely.get_parts(lines) if line.length])
        return self._collection("MultiLineString", shapes)

    def _on_the_globe(self, shape: Any) -> Any:
        """From cells to (lon, lat), cut in two at the antimeridian as GeoJSON asks."""
        shift, step = np.add(self._corner[::-1], (self._origin, 0)), self._step[::-1]
        shape = shapely.transform(shape, lambda cells: shift + cells * step)
        west, _, east, _ = shape.bounds
        if not (west < -180 or east > 180):
            return shape
        turns = [shapely.affinity.translate(shape, turn) for turn in (-360, 0, 360)]
        parts = shapely.get_parts(shapely.intersection(turns, shapely.box(-180, -90, 180, 90)))
        return shapely.GeometryCollection(
            [p for p in parts if shapely.get_dimensions(p) == shapely.get_dimensions(shape)]
        )

    def _listed(self, line: Any) -> Any:
        return shapely.get_coordinates(line).round(self._decimals).tolist()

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


def _cells_in(ring: Array) -> float:
    x, y = ring.T
    return abs(float(x[:-1] @ y[1:] - x[1:] @ y[:-1])) / 2


def _outermost(polygons: list[Any]) -> list[Any]:
    """Without the parts that lay in a hole which is now filled."""
    if len(polygons) < 2:
        return polygons
    outer, inner = shapely.STRtree(polygons).query(polygons, predicate="contains_properly")
    covered = set(inner[outer != inner].tolist())
    return [polygon for number, polygon in enumerate(polygons) if number not in covered]
