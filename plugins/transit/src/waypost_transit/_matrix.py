"""Travel times between many places."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import InputError
from waypost.plugin import Query, check_measures, int32s, to_numpy
from waypost_timetable.solving import Ends, Inquiry
from waypost_transit._kernels.onward import Goals
from waypost_transit._kernels.riders import NEVER
from waypost_transit._kernels.rows import Rows
from waypost_transit._matrix_options import MEASURES, check_percentiles, nearest_ranks
from waypost_transit._tables import ANY_RIDES, Tables

Array = NDArray[Any]
_MOST_ROWS_TOGETHER, _MOST_CELLS_TOGETHER = 256, 1 << 21


class Columns:
    """A matrix's destinations. They are kept for its next block of rows."""

    def __init__(self, tables: Tables, places: Sequence[Any]) -> None:
        self.tables, self.places = tables, list(places)
        self.ends = Ends(tables.schedule.timetable, places, False)

    @cached_property
    def goals(self) -> Goals:
        changes = self.tables.schedule.changes
        column, port, seconds = self.ends.reach.then(changes.alight_ports)
        order = np.argsort(port, kind="stable")
        first = np.searchsorted(port[order], np.arange(len(changes.stop_of_alight_port) + 1))
        return Goals(self.tables.onward(first, column[order], seconds[order], len(self.places)))


class Matrix:
    def __init__(self, columns: Columns, inquiry: Inquiry, query: Query) -> None:
        options = query.options
        if inquiry.spread is None and "percentiles" in options:
            raise InputError("Percentiles are over a window of departures. Give until as well.")
        self._columns, self._tables, self._query = columns, columns.tables, query
        first = inquiry.time - self._tables.schedule.start
        self._times = range(first, first + (inquiry.spread or 0) + 1, 60)[::-1]
        self._limit = int(min(inquiry.horizon, query.limit))
        self._most_rides = options.get("max_rides", ANY_RIDES)
        self._measures = check_measures(options.get("measure", "cost"), MEASURES)
        percentiles = check_percentiles(options.get("percentiles", 50))
        self._ranks = nearest_ranks(percentiles, len(self._times))

    def of(self, origins: Sequence[Any]) -> NDArray[np.float64]:
        timetable, width = self._tables.schedule.timetable, len(self._columns.places)
        result = np.empty((*self._measures.shape, *self._ranks.shape, len(origins), width))
        count = max(1, min(_MOST_ROWS_TOGETHER, _MOST_CELLS_TOGETHER // max(width, 1)))
        for start in range(0, len(origins), count):
            ends = Ends(timetable, origins[start : start + count], True)
            if width:
                self._fill(result[..., start : start + count, :], ends)
        return result

    def _fill(self, result: Array, origins: Ends) -> None:
        walks = np.full(result.shape[-2:], NEVER, np.int32)
        row, column, seconds = self._columns.ends.on_foot_from(origins)
        np.minimum.at(walks, (row, column), seconds.astype(np.int32))
        row, port, seconds = origins.reach.then(self._tables.schedule.changes.board_ports)
        first, entries = (
            np.searchsorted(row, np.arange(len(walks) + 1)).tolist(),
            (int32s(port), int32s(seconds)),
        )
        spans = [(*entries, start, end) for start, end in pairwise(first)]
        if self._measures.any():
            for number, (span, walk) in enumerate(zip(spans, walks, strict=True)):
                result[..., number, :] = self._with_parts(span, walk)
            return
        costs = np.empty((*self._ranks.shape, *walks.shape), np.int32)
        samples = int32s(np.zeros((len(walks.T), len(self._times)), np.int32))
        by_column = to_numpy(samples).reshape(-1, len(self._times))
        for number, span in enumerate(spans):
            self._sample(span, samples)
            costs[..., number, :] = (np.sort(by_column) if len(self._times) > 1 else by_column).T[
                self._ranks
            ]
        result[:] = np.minimum(costs, walks, out=costs)
        result[..., costs > self._limit] = math.inf

    @cached_property
    def _rows(self) -> Rows:
        layered = self._most_rides < ANY_RIDES and len(self._times) > 1 and not self._measures.any()
        return Rows(self._tables.raptor, self._columns.goals, self._most_rides, layered)

    def _sample(self, entries: tuple[Any, Any, int, int], samples: Any) -> None:
        rows, times = self._rows, self._times
        rows.reset(times[0] + self._limit)
        for number, time in enumerate(times):
            self._query.check()
            rows.leave(time, *entries)
            rows.costs(time, samples, number, len(times))

    def _with_parts(self, entries: tuple[Any, Any, int, int], walk: Array) -> Array:
        """Each departure is searched anew, so that its parts are those of its own journey."""
        rows, parts, goals = self._rows, self._tables.parts, self._columns.goals
        samples = np.empty((4, len(self._times), len(walk)), np.int32)
        for number, time in enumerate(reversed(self._times)):
            self._query.check()
            rows.reset(time + self._limit)
            rows.leave(time, *entries)
            parts.read(goals, *entries)
            samples[:, number] = (
                (to_numpy(goals.best) >> 32) - time,
                *map(to_numpy, (parts.walk, parts.ride, parts.rides)),
            )
        on_foot = np.array([walk, walk, 0 * walk, 0 * walk])[:, None]
        samples = np.where(walk <= samples[0], on_foot, samples)
        chosen = np.argsort(samples[0], axis=0, kind="stable")[self._ranks]
        cost, walked, ridden, rides = samples[:, chosen, np.arange(len(walk))]
        layers = np.array([cost, walked, cost - walked - ridden, ridden, rides])
        return np.where(cost > self._limit, math.inf, layers[self._measures])
