"""Groups runs so that, within a group, the first to leave is always the best to take."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from attrs import frozen

from waypost_timetable._data.feed import Array

# A run that fits behind none of this many recent lanes gets a new one.
_LANES_TRIED = 16


@frozen(eq=False)
class Lanes:
    """A *lane* is runs over the same ports, each of which has left a stop before the next arrives.

    So none overtakes, and the time at a stop tells the run. A run that a seated link starts or
    ends at has a lane to itself. Lane `l` has the hops from `first_hop[l]` on, and hop `h` has one
    connection per run, in order, from `connection[first_connection[h]]` on.
    """

    first_hop: Array
    first_connection: Array
    connection: Array


def sort_into_lanes(
    run: Array, ports: Array, departure: Array, arrival: Array, seated: Array
) -> Lanes:
    """The columns are a schedule's. `ports` has a row of stops and ports for each connection."""
    bounds = np.flatnonzero(np.diff(run, prepend=-1, append=-1))
    linked = np.isin(run[bounds[:-1]], run[seated.ravel()]).tolist()
    patterns = defaultdict(list)
    for (first, end), alone in zip(pairwise(bounds.tolist()), linked, strict=True):
        patterns[ports[first:end].tobytes(), end - first, first if alone else -1].append(first)
    lanes = [
        lane
        for (_, hops, _), firsts in patterns.items()
        for lane in _split(
            np.array(firsts, np.int32)[:, None] + np.arange(hops, dtype=np.int32),
            departure,
            arrival,
        )
    ]
    runs, hops = np.array([lane.shape for lane in lanes], np.int64).reshape(-1, 2).T
    return Lanes(
        first_hop=np.r_[0, np.cumsum(hops)],
        first_connection=np.r_[0, np.cumsum(np.repeat(runs, hops))],
        connection=np.concatenate([np.empty(0, np.int32), *(lane.T.ravel() for lane in lanes)]),
    )


def _split(connections: Array, departure: Array, arrival: Array) -> Iterator[Array]:
    """`connections` has a row for each run of one pattern."""
    connections = connections[np.argsort(departure[connections[:, 0]], kind="stable")]
    departure, arrival = departure[connections], arrival[connections]
    # A run may follow another if it comes to each stop no sooner than that one clears it.
    comes = np.column_stack([departure[:, 0], arrival])
    clears = np.column_stack([departure[:, 0], departure[:, 1:] + 1, arrival[:, -1]])
    if (clears[:-1] <= comes[1:]).all():
        yield connections
        return
    lanes: list[list[int]] = []
    for run in range(len(connections)):
        recent = lanes[-_LANES_TRIED:]
        fits = (clears[[lane[-1] for lane in recent]] <= comes[run]).all(axis=1)
        if fits.any():
            recent[fits.argmax()].append(run)
        else:
            lanes.append([run])
    yield from (connections[lane] for lane in lanes)
