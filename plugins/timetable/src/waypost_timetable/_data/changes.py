"""The rules of changing and walking, worked out once into arrays.

Rules may name routes and trips, so the time for a change depends on more than the two stops.
A stop is therefore split into *ports*: one for each set of trips that the rules treat alike.
Port `s` is the general one of stop `s`, and after that a change depends only on two ports.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from attrs import frozen

from waypost import InputError
from waypost.plugin import great_circle, in_space, ranges
from waypost_timetable._data.feed import FORBIDDEN, MINIMUM, TIMED, Array, Feed
from waypost_timetable._data.steps import Steps

_NEVER = 2**31 - 1
_FEW_PAIRS, _MOST_PAIRS = 100_000, 30_000_000

# The columns of a rule between two platforms. Routes and trips are -1 for any. It has seconds
# as a change, and as a first or last walk.
_FROM_STOP, _FROM_ROUTE, _FROM_TRIP, _TO_STOP, _TO_ROUTE, _TO_TRIP, _RANK, _CHANGE, _WALK = range(9)
_FROM_SIDE, _TO_SIDE = slice(_FROM_STOP, _TO_STOP), slice(_TO_STOP, _RANK)
# The columns of an offer between two stops or two ports: (start, end, rank, seconds).
_START, _END, _SECONDS = 0, 1, 3


@frozen
class Walking:
    change_time: int = 120
    walk_radius: float = 400.0
    walk_speed: float = 1.2
    # Whether the ways through a station are those without stairs.
    step_free: bool = False

    def usual_seconds(self, metres: Any) -> Array:
        """Where a stop has no coordinates, only the change time counts."""
        on_foot = np.ceil(np.nan_to_num(metres) / self.walk_speed)
        return np.asarray(np.clip(on_foot, self.change_time, _NEVER // 4), np.int32)


@frozen(eq=False)
class Changes:
    """Everything that a model or a solver needs to know about the way between two vehicles."""

    # The port of each of the feed's calls, and the stop of each port.
    alight_port: Array
    board_port: Array
    stop_of_alight_port: Array
    stop_of_board_port: Array
    # From an alighting port to a boarding port.
    between_ports: Steps
    # From a stop to the ports at which one can board or alight there.
    board_ports: Steps
    alight_ports: Steps
    # The walks that may begin or end a journey, from stop to stop, and the same turned round.
    walks: Steps
    walks_to: Steps


class _Ports:
    """The ports on one side of a change."""

    def __init__(self, feed: Feed, named: set[tuple[int, int, int]]) -> None:
        """`named` holds the (stop, route, trip) that rules single out, with -1 for any."""
        calls, stop_count = feed.calls, len(feed.stops)
        self.of_call = calls.stop.copy()
        self._keys = [(stop, -1, -1) for stop in range(stop_count)]
        numbers: dict[tuple[int, int, int], int] = {}
        for call in np.flatnonzero(np.isin(calls.stop, [stop for stop, _, _ in named])).tolist():
            stop, trip = int(calls.stop[call]), int(calls.trip[call])
            route = int(feed.trips.route[trip])
            by_trip = (stop, -1, trip) in named
            if by_trip or (stop, route, -1) in named:
                key = stop, route, trip if by_trip else -1
                self.of_call[call] = numbers.setdefault(key, stop_count + len(numbers))
        self._keys += numbers
        self._matching: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for (stop, route, trip), port in numbers.items():
            self._matching[stop, route, -1].append(port)
            if trip >= 0:
                self._matching[stop, -1, trip].append(port)
        self.stop = np.array([stop for stop, _, _ in self._keys], np.int32)
        ports = np.arange(len(self.stop))
        self.at_stop = Steps.of(stop_count, self.stop, ports, np.zeros_like(ports))

    def used_by(self, calls: Array) -> Steps:
        """As `at_stop`, with only the general ports and those of a mask of calls."""
        stop_count = len(self.at_stop.first) - 1
        ports = np.union1d(np.arange(stop_count), self.of_call[calls])
        return Steps.of(stop_count, self.stop[ports], ports, np.zeros_like(ports))

    def matching(self, at_stop: Steps, stop: int, route: int, trip: int) -> list[int]:
        here = at_stop.row(stop)
        if route == trip == -1:
            return list(here)
        return [port for port in self._matching[stop, route, trip] if port in here]


class ChangeRules:
    """`platforms` leads from each stop or station to the stops that it stands for."""

    def __init__(self, feed: Feed, platforms: Steps, walking: Walking) -> None:
        rules = _expand_rules(feed, platforms, walking)
        is_general = (rules[:, [_FROM_ROUTE, _FROM_TRIP, _TO_ROUTE, _TO_TRIP]] < 0).all(axis=1)
        general, self._specific = rules[is_general], rules[~is_general].tolist()
        usual = _usual_offers(feed, platforms, walking)
        walks = _between_stops(usual, general, _WALK)
        self.walks = _allowed_steps(len(feed.stops), walks[walks[:, _START] != walks[:, _END]])
        self._between_stops = _between_stops(usual, general, _CHANGE)
        self._alight = _Ports(feed, _singled_out(self._specific, _FROM_SIDE))
        self._board = _Ports(feed, _singled_out(self._specific, _TO_SIDE))
        self._trip_of_call = feed.calls.trip

    @cached_property
    def for_all_trips(self) -> Changes:
        return self._among(self._alight.at_stop, self._board.at_stop)

    def for_trips(self, trips: Array) -> Changes:
        """Where a hub has a port for each of thousands of trips, only these trips' are joined."""
        alight, board = (np.diff(side.at_stop.first) for side in (self._alight, self._board))
        start, end = self._between_stops[:, [_START, _END]].T
        if not self._specific or alight[start] @ board[end].astype(float) < len(start) + _FEW_PAIRS:
            return self.for_all_trips
        calls = np.isin(self._trip_of_call, trips)
        return self._among(self._alight.used_by(calls), self._board.used_by(calls))

    def _among(self, alight_ports: Steps, board_ports: Steps) -> Changes:
        """A port has the changes of its stop, except where a rule singles it out."""
        alight, board = self._alight, self._board
        inherited = _spread(_spread(self._between_stops, _START, alight_ports), _END, board_ports)
        own = [
            (*pair, rule[_RANK], rule[_CHANGE])
            for rule in self._specific
            for pair in product(
                alight.matching(alight_ports, *rule[_FROM_SIDE]),
                board.matching(board_ports, *rule[_TO_SIDE]),
            )
        ]
        offers = _decide(np.r_[inherited, np.array(own, np.int64).reshape(-1, 4)])
        return Changes(
            alight_port=alight.of_call,
            board_port=board.of_call,
            stop_of_alight_port=alight.stop,
            stop_of_board_port=board.stop,
            between_ports=_allowed_steps(len(alight.stop), offers),
            board_ports=board_ports,
            alight_ports=alight_ports,
            walks=self.walks,
            walks_to=self.walks.turned(len(self.walks.first) - 1),
        )


def _usual_offers(feed: Feed, platforms: Steps, walking: Walking) -> Array:
    """What holds between neighbours unless a rule says otherwise, so it ranks below them all."""
    start, end = _neighbours(feed, platforms, walking.walk_radius)
    return np.column_stack([start, end, np.full(len(start), -1), _usual(feed, walking, start, end)])


def _between_stops(usual: Array, general: Array, seconds_column: int) -> Array:
    return _decide(np.r_[usual, general[:, [_FROM_STOP, _TO_STOP, _RANK, seconds_column]]])


def _singled_out(specific: list[list[int]], side: slice) -> set[tuple[int, int, int]]:
    """Each (stop, route, trip) on one side of the rules that names a route or a trip."""
    named = (rule[side] for rule in specific)
    return {(stop, route, trip) for stop, route, trip in named if max(route, trip) >= 0}


def _allowed_steps(count: int, offers: Array) -> Steps:
    offers = offers[offers[:, _SECONDS] < _NEVER]
    return Steps.of(count, offers[:, _START], offers[:, _END], offers[:, _SECONDS])


def _usual(feed: Feed, walking: Walking, start: Array, end: Array) -> Array:
    lat, lon = feed.stops.lat, feed.stops.lon
    seconds = walking.usual_seconds(great_circle(lat[start], lon[start], lat[end], lon[end]))
    if len(passages := feed.passages):
        keys = passages.from_stop.astype(np.int64) << 32 | passages.to_stop
        wanted = start.astype(np.int64) << 32 | end
        row = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        through = (passages.step_free_seconds if walking.step_free else passages.seconds)[row]
        through = np.where(through < 0, _NEVER, np.maximum(through, walking.change_time))
        seconds = np.where(keys[row] == wanted, through, seconds)
    return seconds


def _expand_rules(feed: Feed, platforms: Steps, walking: Walking) -> Array:
    """A row per rule and pair of platforms."""

    def rows() -> Iterator[tuple[int, ...]]:
        columns = (column.tolist() for column in feed.transfers.columns().values())
        for start, end, kind, seconds, from_route, to_route, from_trip, to_trip in zip(
            *columns, strict=True
        ):
            # A trip says more than its route, so the route is then neither matched nor counted.
            from_route, to_route = (
                from_route if from_trip < 0 else -1,
                to_route if to_trip < 0 else -1,
            )
            rank = 9 * ((from_trip >= 0) + (to_trip >= 0)) + 3 * (
                (from_route >= 0) + (to_route >= 0)
            )
            fixed = _NEVER if kind == FORBIDDEN else seconds if kind == MINIMUM else -1
            for a, b in product(platforms.row(start), platforms.row(end)):
                exactness = rank + (a == start) + (b == end)
                change = 0 if kind == TIMED else fixed
                yield a, from_route, from_trip, b, to_route, to_trip, exactness, change, fixed

    rules = np.array(list(rows()), np.int64).reshape(-1, 9)
    usual = _usual(feed, walking, rules[:, _FROM_STOP], rules[:, _TO_STOP])
    # No rule takes a wheelchair up the stairs.
    is_usual = (rules[:, _CHANGE:] < 0) | (usual == _NEVER)[:, None]
    rules[:, _CHANGE:] = np.where(is_usual, usual[:, None], rules[:, _CHANGE:])
    return rules


def _decide(offers: Array) -> Array:
    """The highest ranked and then strictest offer for each pair."""
    start, end, rank, seconds = offers.T
    offers = offers[np.lexsort((rank << 32 | seconds, start << 32 | end))]
    last = np.ones(len(offers), bool)
    last[:-1] = (offers[1:, :2] != offers[:-1, :2]).any(axis=1)
    return np.asarray(offers[last])


def _spread(rows: Array, column: int, steps: Steps) -> Array:
    """Repeat each row for everything that `steps` leads to from the value in `column`."""
    counts = np.diff(steps.first)[rows[:, column]]
    _check_pairs(int(counts.sum()), "transfer rules that name trips")
    spread = np.repeat(rows, counts, axis=0)
    spread[:, column] = steps.to[ranges(steps.first[rows[:, column]], counts)]
    return spread


def _neighbours(feed: Feed, platforms: Steps, radius: float) -> tuple[Array, Array]:
    """Pairs of platforms that are the same, share a station or pathways, or lie within the radius."""
    stops = feed.stops
    served = np.unique(platforms.to).astype(np.int64)
    children = served[stops.parent[served] >= 0]
    siblings = _spread(np.column_stack([children, stops.parent[children]]), 1, platforms)
    pairs = [np.column_stack([served, served]), siblings]
    pairs.append(np.column_stack([feed.passages.from_stop, feed.passages.to_stop]))
    located = served[~np.isnan(stops.lat[served])]
    if radius > 0 and len(located) > 1:
        from scipy.spatial import KDTree

        tree = KDTree(in_space(np.column_stack([stops.lat[located], stops.lon[located]])))
        # A chord is shorter than its arc, so this finds a few too many.
        if len(located) ** 2 > _MOST_PAIRS:
            _check_pairs(int(tree.count_neighbors(tree, radius)), "a smaller walk_radius")
        a, b = located[tree.query_pairs(radius + 0.001, output_type="ndarray")].T
        near = great_circle(stops.lat[a], stops.lon[a], stops.lat[b], stops.lon[b]) <= radius
        pairs += [np.column_stack([a[near], b[near]]), np.column_stack([b[near], a[near]])]
    start, end = np.concatenate(pairs).T
    return start, end


def _check_pairs(count: int, cause: str) -> None:
    if count > _MOST_PAIRS:
        raise InputError(
            f"The timetable allows {count:,} different changes, which is more than fits in "
            f"memory. Look at {cause}."
        )
