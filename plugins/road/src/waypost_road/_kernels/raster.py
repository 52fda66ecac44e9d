"""Paints roads and their costs on a grid of square cells, and fills the land between them."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import INFINITY
from waypost_road._kernels.snapping import Grid, Shape, wrapped
from waypost_road._kernels.spread import Spread

EMPTY: Final = 1e30
# Distances go by steps to a cell's neighbours, in these units, which keeps circles within 6%.
STRAIGHT: Final = 5
_DIAGONAL: Final = 7
_FAR: Final = 1 << 30

# The fields of a stroke: a straight line with a cost at each end.
FROM_LAT: Final = 0
FROM_LON: Final = 1
FROM_COST: Final = 2
TO_LAT: Final = 3
TO_LON: Final = 4
TO_COST: Final = 5
STROKE_SIZE: Final = 6


def strokes_of(
    spread: Spread,
    at_run: vec[float],
    most: float,
    way: vec[i32],
    is_hidden: vec[u8],
    origin: float,
) -> vec[float]:
    """A stroke for each arc that begins at a cost of at most `most`, cut off there.

    `at_run` is each run's cost at its known end. Longitudes are east of `origin`.
    """
    track, shape, inbound = spread.connector.track, spread.connector.shape, spread.inbound
    strokes = vec[float]()
    for run in range(len(at_run)):
        if at_run[run] > most:
            continue
        portion, cost, time = spread.portion(run), at_run[run], spread.clock + spread.cost[run]
        for step in range(portion.last - portion.first + 1):
            position = portion.last - step if inbound else portion.first + step
            arc = i64(track.arcs[position])
            driving = track.arc_cost(arc, time)
            if driving == INFINITY or cost > most or is_hidden[i64(way[arc])] != 0:
                break
            share = portion.share_at(position)
            low = portion.first_share if position == portion.first else 0.0
            more = share * float(driving) / 1000.0
            kept = share if cost + more <= most else share * (most - cost) / more
            near = low + share if inbound else low
            strokes = _add_end(strokes, shape, arc, near, cost, origin)
            far = near - kept if inbound else near + kept
            strokes = _add_end(strokes, shape, arc, far, min(cost + more, most), origin)
            cost += more
            time += i64(1000.0 * more)
    return strokes


def _add_end(
    strokes: vec[float], shape: Shape, arc: i64, share: float, cost: float, origin: float
) -> vec[float]:
    strokes = append(strokes, shape.lat_at(arc, share))
    return append(append(strokes, wrapped(shape.lon_at(arc, share) - origin)), cost)


@final
class Raster:
    """Cell (0, 0) has its middle at `south` and `west`. A cell without a road is EMPTY."""

    def __init__(
        self, rows: i64, columns: i64, south: float, west: float, height: float, width: float
    ) -> None:
        self.rows = rows
        self.columns = columns
        self.south = south
        self.west = west
        self.height = height
        self.width = width
        self.costs = vec[float]([EMPTY] * (rows * columns))

    def paint_roads(
        self, grid: Grid, spans: vec[i64], counts: vec[u8], cost: float, origin: float
    ) -> None:
        """Paint the grid's entries in some spans, if their kind `counts`."""
        shape = grid.shape
        for span in range(0, len(spans), 2):
            for entry in range(spans[span], spans[span + 1]):
                if counts[i64(grid.kinds[entry])] != 0:
                    tail = i64(shape.tail[i64(grid.arcs[entry])])
                    head = i64(shape.head[i64(grid.arcs[entry])])
                    start, end = (
                        wrapped(shape.lon[tail] - origin),
                        wrapped(shape.lon[head] - origin),
                    )
                    self._line(shape.lat[tail], start, cost, shape.lat[head], end, cost)

    def paint_strokes(self, strokes: vec[float]) -> None:
        for at in range(0, len(strokes), STROKE_SIZE):
            self._line(
                strokes[at + FROM_LAT],
                strokes[at + FROM_LON],
                strokes[at + FROM_COST],
                strokes[at + TO_LAT],
                strokes[at + TO_LON],
                strokes[at + TO_COST],
            )

    def _line(
        self, lat: float, lon: float, cost: float, to_lat: float, to_lon: float, to_cost: float
    ) -> None:
        costs, rows, columns = self.costs, float(self.rows), float(self.columns)
        y, x = (lat - self.south) / self.height + 0.5, (lon - self.west) / self.width + 0.5
        rise, run = (to_lat - lat) / self.height, (to_lon - lon) / self.width
        steps = i64(2.0 * max(abs(rise), abs(run))) + 1
        for step in range(steps + 1):
            share = float(step) / float(steps)
            row, column = y + share * rise, x + share * run
            if 0.0 <= row < rows and 0.0 <= column < columns:
                cell = i64(row) * self.columns + i64(column)
                costs[cell] = min(costs[cell], cost + share * (to_cost - cost))


def distances(values: vec[float], columns: i64) -> vec[i32]:
    """How far each cell is from one that is not EMPTY, whose value it then takes.

    Two sweeps hand distances on (Rosenfeld and Pfaltz 1966). The outermost cells are not reached.
    """
    far = vec[i32]([i32(_FAR)] * len(values))
    for cell in range(len(values)):
        if values[cell] < EMPTY:
            far[cell] = 0
    rows = len(values) // columns
    for row in range(1, rows - 1):
        for cell in range(row * columns + 1, (row + 1) * columns - 1):
            _take_nearest(values, far, cell, -1, -columns)
    for row in range(rows - 2, 0, -1):
        for cell in range((row + 1) * columns - 2, row * columns, -1):
            _take_nearest(values, far, cell, 1, columns)
    return far


def _take_nearest(values: vec[float], far: vec[i32], cell: i64, beside: i64, above: i64) -> None:
    """Each neighbour's distance is paired with its direction, so one minimum finds both."""
    own = i64(far[cell])
    if own == 0:
        return
    straight = min(4 * i64(far[cell + beside]), 4 * i64(far[cell + above]) + 1) + 4 * STRAIGHT
    diagonal = min(4 * i64(far[cell + above - 1]) + 2, 4 * i64(far[cell + above + 1]) + 3)
    best = min(straight, diagonal + 4 * _DIAGONAL)
    if best >> 2 < own:
        far[cell] = i32(best >> 2)
        direction = best & 3
        step = beside if direction == 0 else above if direction == 1 else above + 2 * direction - 5
        values[cell] = values[cell + step]
