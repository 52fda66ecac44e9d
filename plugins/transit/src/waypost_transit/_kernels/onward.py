"""The walks from each alighting port, with those that are seldom needed set apart.

A rider who passes a port on board could have got off at the one before, or can at the one after.
If either always gets them to a place sooner, the walk there from this port is *spare*. Every
walk that gives an earliest time remains, since a spare one is strictly beaten by another.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i32, i64, u8

from waypost_transit._kernels.riders import NEVER

# The fields of a *passing*: the ports before and after, the least seconds since the arrival at
# the one, and the most seconds until the arrival at the other.
PORT_BEFORE: Final = 0
SECONDS_SINCE: Final = 1
PORT_AFTER: Final = 2
SECONDS_UNTIL: Final = 3
PASSING_SIZE: Final = 4


@final
class Onward:
    """Port `p` has the `walks` from `first[p]` on, of which those from `spare[p]` on are spare.

    A walk is an event: its seconds, and the one of `count` places that it leads to.
    """

    def __init__(self, first: vec[i32], to: vec[i32], seconds: vec[i32], count: i64) -> None:
        self.first = first
        self.spare = first[1:]
        self.count = count
        self.walks = vec[i64]([i64(seconds[at]) << 32 | i64(to[at]) for at in range(len(to))])

    def set_spare_apart(self, first_passing: vec[i32], passings: vec[i32]) -> None:
        first, walks = self.first, self.walks
        # For each place: the seconds to it by a neighbour, counted from the arrival at this port.
        beside = vec[i32]([NEVER] * self.count)
        is_needed = vec[u8]([0] * self.count)
        for port in range(len(self.spare)):
            start, end = i64(first[port]), i64(first[port + 1])
            if start == end:
                continue
            for passing in range(i64(first_passing[port]), i64(first_passing[port + 1])):
                at = PASSING_SIZE * passing
                for index in range(start, end):
                    beside[walks[index] & 0xFFFFFFFF] = NEVER
                self._offer(
                    beside, i64(passings[at + PORT_BEFORE]), -i64(passings[at + SECONDS_SINCE])
                )
                self._offer(
                    beside, i64(passings[at + PORT_AFTER]), i64(passings[at + SECONDS_UNTIL])
                )
                for index in range(start, end):
                    if i64(beside[walks[index] & 0xFFFFFFFF]) >= walks[index] >> 32:
                        is_needed[walks[index] & 0xFFFFFFFF] = 1
            kept = start
            for index in range(start, end):
                walk = walks[index]
                if is_needed[walk & 0xFFFFFFFF] != 0:
                    is_needed[walk & 0xFFFFFFFF] = 0
                    walks[index] = walks[kept]
                    walks[kept] = walk
                    kept += 1
            self.spare[port] = i32(kept)

    def _offer(self, beside: vec[i32], port: i64, later: i64) -> None:
        walks = self.walks
        for index in range(i64(self.first[port]), i64(self.first[port + 1])):
            place, seconds = walks[index] & 0xFFFFFFFF, (walks[index] >> 32) + later
            if seconds < i64(beside[place]):
                beside[place] = i32(seconds)


@final
class Goals:
    """The earliest `time` at each column of a matrix, and the `ride` after which one walks there."""

    def __init__(self, onward: Onward) -> None:
        self.onward = onward
        self.time = vec[i32]([NEVER] * onward.count)
        self.ride = vec[i32]([0] * onward.count)

    def reset(self) -> None:
        time = self.time
        for goal in range(len(time)):
            time[goal] = NEVER

    def offer(self, port: i64, arrival: i64, ride: i64, passes: bool) -> None:
        onward, time = self.onward, self.time
        walks = onward.walks
        end: i64 = i64(onward.spare[port]) if passes else i64(onward.first[port + 1])
        for index in range(i64(onward.first[port]), end):
            goal, offer = walks[index] & 0xFFFFFFFF, arrival + (walks[index] >> 32)
            if offer < i64(time[goal]):
                time[goal] = i32(offer)
                self.ride[goal] = i32(ride)
