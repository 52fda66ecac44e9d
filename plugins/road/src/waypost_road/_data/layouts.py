"""The two shapes of graph that roads are searched on. Neither depends on closures or speeds.

To keep the two levels apart, a graph has *states* and *moves* here, and roads have nodes and
arcs. Every move drives one arc.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen

from waypost.plugin import int32s, ranges
from waypost_road._data.roads import Array, Roads

# A change of direction below this is no turn.
_STRAIGHT_DEGREES = 40


@frozen(eq=False, slots=False)
class Layout:
    # Where each state is. With turns a state is also about to drive `state_arc`, and the first
    # states are the arcs themselves.
    state_node: Array
    state_arc: Array | None
    first_move: Array
    to_state: Array
    arc: Array
    turn_seconds: Array
    penalised: Array

    @cached_property
    def vectors(self) -> tuple[Any, Any]:
        return int32s(self.first_move), int32s(self.to_state)

    @cached_property
    def _further_states(self) -> dict[int, list[int]]:
        assert self.state_arc is not None
        states: dict[int, list[int]] = {}
        for state in np.flatnonzero(self.state_arc != np.arange(len(self.state_arc))).tolist():
            states.setdefault(int(self.state_arc[state]), []).append(state)
        return states

    def before(self, roads: Roads, arc: int) -> list[int]:
        """The states from which an arc is driven."""
        if self.state_arc is None:
            return [int(roads.tail[arc])]
        return [arc, *self._further_states.get(arc, ())]

    def moves_along(self, arc: int) -> range:
        """The moves that drive an arc to its end, for a route that starts on it."""
        return (
            range(arc, arc + 1)
            if self.state_arc is None
            else range(*self.first_move[arc : arc + 2])
        )


def node_layout(roads: Roads) -> Layout:
    restricted = roads.way_destination_only[roads.way]
    on_open_road = np.zeros(len(roads.ids), bool)
    on_open_road[roads.head[~restricted]] = True
    nodes, arcs = np.arange(len(roads.ids) + 1), np.arange(len(roads.tail))
    first = np.searchsorted(roads.tail, nodes)
    return Layout(
        nodes[:-1],
        None,
        first,
        roads.head,
        arcs,
        np.zeros(len(arcs)),
        restricted & on_open_road[roads.tail],
    )


def turn_layout(roads: Roads) -> Layout:
    count = len(roads.tail)
    first_out = np.searchsorted(roads.tail, np.arange(len(roads.ids) + 1))
    choices = np.diff(first_out)[roads.head]
    arc, onto = np.repeat(np.arange(count), choices), ranges(first_out[roads.head], choices)
    key = arc << 32 | onto
    pairs = np.isin(key, [a << 32 | b for a, b, *more in roads.banned if not more])
    # Turning round is for dead ends. Allowed anywhere, it would undo every restriction.
    back = onto == roads.twin[arc]
    dead_end = np.bincount(arc, ~back & ~pairs, count) == 0
    allowed = ~pairs & (
        ~back | dead_end[arc] | np.isin(key, [a << 32 | b for a, b in roads.u_turns])
    )
    state, to_state, state_arc = _remember_chains(roads, arc[allowed], onto[allowed])
    arc, onto = state_arc[state], state_arc[to_state]
    restricted = roads.way_destination_only[roads.way]
    return Layout(
        state_node=roads.tail[state_arc],
        state_arc=state_arc,
        first_move=np.searchsorted(state, np.arange(len(state_arc) + 1)),
        to_state=to_state.astype(np.int32),
        arc=arc,
        turn_seconds=_turn_seconds(roads, arc, onto),
        penalised=restricted[onto] & ~restricted[arc],
    )


def _remember_chains(roads: Roads, arc: Array, onto: Array) -> tuple[Array, Array, Array]:
    """Add a state for each start of a longer banned sequence.

    As in Aho and Corasick's matching, a state is the longest such start that the route so far
    ends with, so chains may overlap. Returns each move's two states, and each state's arc.
    """
    count = len(roads.tail)
    banned = {tuple(sequence) for sequence in roads.banned if len(sequence) > 2}
    starts = sorted(
        {sequence[:length] for sequence in banned for length in range(2, len(sequence))}
    )
    states = {start: count + number for number, start in enumerate(starts)}
    first = np.searchsorted(arc, np.arange(count + 1))
    to_state = onto.copy()
    moves = []
    for start, state in states.items():
        if len(start) == 2:
            span = slice(first[start[0]], first[start[0] + 1])
            to_state[span][onto[span] == start[1]] = state
        for following in onto[first[start[-1]] : first[start[-1] + 1]].tolist():
            endings = [(*start[cut:], following) for cut in range(len(start))]
            if banned.isdisjoint(endings):
                moves.append(
                    (state, next((states[end] for end in endings if end in states), following))
                )
    more = np.array(moves, np.int64).reshape(-1, 2)
    state_arc = np.r_[np.arange(count), [start[-1] for start in starts]].astype(np.int32)
    return np.r_[arc, more[:, 0]], np.r_[to_state, more[:, 1]], state_arc


def _turn_seconds(roads: Roads, arc: Array, onto: Array) -> Array:
    seconds = np.zeros(len(arc))
    if roads.turn_seconds.any():
        east = (roads.lon[roads.head] - roads.lon[roads.tail]) * np.cos(
            np.radians(roads.lat[roads.tail])
        )
        bearing = np.degrees(np.arctan2(east, roads.lat[roads.head] - roads.lat[roads.tail]))
        clockwise = (bearing[onto] - bearing[arc] + 180) % 360 - 180
        once = roads.twin < np.arange(len(roads.twin))
        arms = np.bincount(np.r_[roads.tail[once], roads.head[once]])
        turns = (np.abs(clockwise) >= _STRAIGHT_DEGREES) & (arms[roads.head[arc]] > 2)
        lanes = np.minimum(roads.way_lanes[roads.way], len(roads.turn_seconds) - 1)
        seconds = turns * roads.turn_seconds[lanes[arc], lanes[onto], (clockwise > 0).astype(int)]
    return np.where(onto == roads.twin[arc], roads.u_turn_seconds, seconds)
