"""One origin's searches over falling departures, as in rRAPTOR (Delling, Pajor and Werneck 2012)."""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost_transit._kernels.bits import time_of
from waypost_transit._kernels.onward import Arrivals, Goals
from waypost_transit._kernels.raptor import Raptor


@final
class Rows:
    """What a later departure reached holds for an earlier one, so that only mends what it improves.

    Where rides are counted, a label holds only for as many rides as it took. With `layered`,
    layer k therefore has the best labels of at most k rides. Layers are added when needed.
    """

    def __init__(self, raptor: Raptor, goals: Goals, most_rides: i64, layered: bool) -> None:
        self.raptor = raptor
        self.goals = goals
        self.arrivals = Arrivals(goals)
        self.most_rides = most_rides
        self.layered = layered
        self.ready: list[vec[i32]] = []
        self.arrival: list[vec[i32]] = []
        self.missed: list[vec[i32]] = []

    def reset(self, latest: i64) -> None:
        riders = self.raptor.riders
        riders.reset([], latest)
        self.arrivals.reset()
        self.ready, self.arrival = [riders.ready], [riders.arrival]
        self.missed = [riders.missed]

    def leave(self, time: i64, ports: vec[i32], seconds: vec[i32], start: i64, end: i64) -> None:
        """The origin has the entries from `start` to `end`. Rides of earlier searches are lost."""
        raptor = self.raptor
        raptor.riders.ready, raptor.riders.ride_count = self.ready[0], 0
        raptor.begin(time)
        for entry in range(start, end):
            raptor.enter(i64(ports[entry]), time + i64(seconds[entry]))
        raptor.arrivals = self.arrivals
        if self.layered:
            self._in_layers()
        else:
            rides: i64 = 0
            while raptor.marked_count > 0 and rides < self.most_rides:
                rides += 1
                raptor.round(rides < self.most_rides)
        raptor.arrivals, raptor.is_whole = None, True
        self.arrivals.walk_on()

    def costs(self, time: i64, samples: vec[i32], sample: i64, stride: i64) -> None:
        """Writes the seconds from `time` to each goal, as one of its `stride` samples."""
        best = self.goals.best
        for goal in range(len(best)):
            samples[goal * stride + sample] = i32(time_of(best[goal]) - time)

    def _in_layers(self) -> None:
        raptor = self.raptor
        boarding, alighting = vec[i32](), vec[i32]()
        for rides in range(1, self.most_rides + 1):
            for index in range(raptor.marked_count):
                boarding = append(boarding, raptor.marked[index])
            if rides < len(self.ready):
                _hand_on(boarding, self.ready[rides - 1], self.ready[rides])
                _hand_on(alighting, self.arrival[rides - 1], self.arrival[rides])
            elif raptor.marked_count == 0:
                break
            else:
                self.ready.append(self.ready[rides - 1][:])
                self.arrival.append(self.arrival[rides - 1][:])
                self.missed.append(raptor.riders.missed[:])
            raptor.riders.missed = self.missed[rides]
            raptor.riders.ready, raptor.riders.arrival = self.ready[rides], self.arrival[rides]
            raptor.round(rides < self.most_rides)
            for index in range(raptor.reached.count):
                alighting = append(alighting, raptor.reached.listed[index])


def _hand_on(ports: vec[i32], fewer: vec[i32], more: vec[i32]) -> None:
    for port in ports:
        more[i64(port)] = min(more[i64(port)], fewer[i64(port)])
