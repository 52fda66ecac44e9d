"""RAPTOR for many departures at once, each in a slot of every line of times."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import extend, vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import NONE
from waypost_transit._kernels.bits import port_of, time_of
from waypost_transit._kernels.lines import (
    LATE,
    SLOTS,
    beats,
    clear,
    gains_by_boarding,
    lower,
    new_lines,
    ride_one_hop,
    take,
)
from waypost_transit._kernels.number_set import NumberSet
from waypost_transit._kernels.onward import JUST_BOARDED, OTHERWISE, PASSING, Onward
from waypost_transit._kernels.raptor import (
    ENTRY_HOP,
    ENTRY_LANE,
    ENTRY_SIZE,
    HOP_ALIGHT_PORT,
    HOP_BOARD_PORT,
    HOP_END_RUN,
    HOP_FIRST_RUN,
    HOP_SIZE,
    Raptor,
)
from waypost_transit._kernels.seats import SharedSeats

# A port's mark is one more than the most demanding way in which any slot came to it.
_UNREACHED: Final = 0
_RUNS_AT_ONCE: Final = 4


@final
class ManyRaptor:
    """It only reads `raptor`. `arrivals` is each hop's, run by run, as `raptor.departure` is.

    In a lane the time at a stop tells the run, so a line of times says who is aboard which.
    """

    def __init__(self, raptor: Raptor, arrivals: vec[i32], goals: Onward) -> None:
        self.raptor = raptor
        self.arrivals = arrivals
        self.goals = goals
        self.board_ports = len(raptor.riders.ready) - 1
        self.alight_ports = len(raptor.riders.arrival) - 1
        self.ready = new_lines(self.board_ports + 1)
        # Walks lower these, and only then is each compared with `ready`.
        self.offered = new_lines(self.board_ports)
        self.arrival = new_lines(self.alight_ports)
        self.found = new_lines(goals.places)
        # Who is aboard before a hop and after it, and a line that stays blank.
        self.spare = new_lines(3)
        self.tried = vec[i32]([0] * (SLOTS + 1))
        self.earliest = vec[i32]()
        self.is_offered = vec[u8]()
        self.mark = vec[u8]()
        self.mark_of_all_rounds = vec[u8]()
        self.start_hop = vec[i32]()
        self.lanes = NumberSet(0)
        self.seats: SharedSeats | None = None
        self.latest: i64 = 0

    def reset(self, latest: i64) -> None:
        """Nothing is left of the last search, even if that was interrupted."""
        for lines in self.ready, self.offered, self.arrival, self.found:
            for line in lines:
                clear(line)
        self.earliest = vec[i32]([i32(LATE)] * (self.board_ports + 1))
        self.is_offered = vec[u8]([0] * self.board_ports)
        self.mark = vec[u8]([0] * self.alight_ports)
        self.mark_of_all_rounds = vec[u8]([0] * self.alight_ports)
        self.start_hop = vec[i32]([i32(LATE)] * len(self.raptor.first_hop))
        self.lanes = NumberSet(len(self.raptor.first_hop))
        links = self.raptor.seats.links
        self.seats = SharedSeats(links) if len(links.onto) > 0 else None
        self.latest = min(latest, LATE - 1)

    def enter(
        self, origins: vec[i32], times: vec[i32], first: vec[i32], ports: vec[i32], walks: vec[i32]
    ) -> None:
        """Each slot has an origin and a time. An origin has its entries from `first[origin]` on."""
        for slot in range(len(origins)):
            origin = i64(origins[slot])
            for entry in range(i64(first[origin]), i64(first[origin + 1])):
                line = self.offered[i64(ports[entry])]
                line[slot] = min(line[slot], times[slot] + walks[entry])
                self.is_offered[i64(ports[entry])] = 1

    def round(self, then_change: bool) -> bool:
        """Whether it came to any port earlier."""
        self._take_offers()
        for index in range(self.lanes.take()):
            lane = i64(self.lanes.listed[index])
            self._board(lane, i64(self.start_hop[lane]))
            self.start_hop[lane] = LATE
        seats = self.seats
        if seats is not None:
            for index in range(seats.lanes.take()):
                self._stay_seated(seats, i64(seats.lanes.listed[index]))
        any_reached = False
        for port in range(self.alight_ports):
            if (mark := self.mark[port]) != _UNREACHED:
                any_reached, self.mark[port] = True, _UNREACHED
                self.mark_of_all_rounds[port] = max(self.mark_of_all_rounds[port], mark)
                if then_change:
                    self._walk(
                        self.raptor.changes, port, i64(mark) - 1, self.offered, self.is_offered
                    )
        return any_reached

    def finish(self) -> vec[i32]:
        """Each goal's line, one after another."""
        unread = vec[u8]([0] * len(self.found))
        for port in range(self.alight_ports):
            if (mark := self.mark_of_all_rounds[port]) != _UNREACHED:
                self._walk(self.goals, port, i64(mark) - 1, self.found, unread)
        result = vec[i32](capacity=SLOTS * len(self.found))
        for line in self.found:
            result = extend(result, line)
        return result

    def _walk(
        self, onward: Onward, port: i64, way: i64, lines: vec[vec[i32]], is_offered: vec[u8]
    ) -> None:
        line, walks = self.arrival[port], onward.walks
        start, end = i64(onward.first[port]), i64(onward.first[port + 1])
        for _turn in range(i64(2)):
            for index in range(start, end):
                lower(lines[port_of(walks[index])], line, i32(time_of(walks[index])))
                is_offered[port_of(walks[index])] = 1
            walks, start = onward.spare, i64(onward.first_spare[2 * port])
            end = i64(onward.first_spare[2 * port + way])

    def _take_offers(self) -> None:
        raptor, start_hop = self.raptor, self.start_hop
        for port in range(self.board_ports):
            if self.is_offered[port] != 0 and beats(self.offered[port], self.ready[port]):
                self.earliest[port] = take(self.ready[port], self.offered[port])
                start, end = i64(raptor.first_at_port[port]), i64(raptor.first_at_port[port + 1])
                for entry in range(start, end if i64(self.earliest[port]) <= self.latest else 0):
                    lane = i64(raptor.hops_at_port[ENTRY_SIZE * entry + ENTRY_LANE])
                    hop = raptor.hops_at_port[ENTRY_SIZE * entry + ENTRY_HOP]
                    start_hop[lane] = min(start_hop[lane], hop)
                    self.lanes.add(lane)
            self.is_offered[port] = 0

    def _board(self, lane: i64, start: i64) -> None:
        hops = self.raptor.hops
        clear(self.spare[start & 1])
        runs = i64(hops[HOP_SIZE * start + HOP_END_RUN] - hops[HOP_SIZE * start + HOP_FIRST_RUN])
        self._scan(lane, start, runs, True)

    def _scan(self, lane: i64, start: i64, run: i64, may_board: bool) -> None:
        """`run` is the earliest that anyone is aboard, by its place in the lane."""
        raptor, blank = self.raptor, self.spare[2]
        hops, departure, ready = raptor.hops, raptor.departure, blank
        last = i64(raptor.first_hop[lane + 1]) - 1
        for hop in range(start, last + 1):
            first = i64(hops[HOP_SIZE * hop + HOP_FIRST_RUN])
            end = i64(hops[HOP_SIZE * hop + HOP_END_RUN])
            aboard, out = self.spare[hop & 1], self.spare[~hop & 1]
            if may_board:
                port = i64(hops[HOP_SIZE * hop + HOP_BOARD_PORT])
                ready, time = self.ready[port], self.earliest[port]
                if run > 0 and departure[first + run - 1] >= time:
                    run = _first_from(departure, first, first + run - 1, time) - first
            tries = self._ride(out, aboard, ready, first + run, end)
            port = i64(hops[HOP_SIZE * hop + HOP_ALIGHT_PORT])
            if tries == 0:
                clear(out)
            elif port < self.alight_ports and beats(out, self.arrival[port]):
                way: i64 = PASSING if raptor.passes[i64(raptor.connection[first])] else OTHERWISE
                asks = may_board and way == PASSING and self.mark[port] <= JUST_BOARDED
                if asks and self._has_just_boarded(out, port, aboard, ready, tries, end):
                    way = JUST_BOARDED
                self._alight(port, out, way)
            seats = self.seats
            if hop == last and may_board and seats is not None and seats.links.lead_on_from(lane):
                self._ride_on(seats, lane, aboard, ready, first, end)

    def _ride(self, out: vec[i32], aboard: vec[i32], ready: vec[i32], at: i64, end: i64) -> i64:
        """From the run `at` on, in fours that skip what nobody takes. `tried` lists their starts."""
        leaves, arrives, held = self.raptor.departure, self.arrivals, self.spare[2]
        tries: i64 = 0
        while at < end and i64(arrives[at]) <= self.latest:
            self.tried[tries] = i32(at)
            tries += 1
            b, c, d = min(at + 1, end - 1), min(at + 2, end - 1), min(at + 3, end - 1)
            departures = leaves[at], leaves[b], leaves[c], leaves[d]
            arrivals = arrives[at], arrives[b], arrives[c], arrives[d]
            left = ride_one_hop(out, held, aboard, ready, departures, arrivals)
            if left >= LATE or left > leaves[end - 1]:
                break
            held, at = out, d + 1
            if leaves[at] < left:
                at = _first_from(leaves, at + 1, end - 1, left)
        return tries

    def _has_just_boarded(
        self, out: vec[i32], port: i64, aboard: vec[i32], ready: vec[i32], tries: i64, end: i64
    ) -> bool:
        best, leaves = self.arrival[port], self.raptor.departure
        for index in range(tries):
            for at in range(
                i64(self.tried[index]), min(i64(self.tried[index]) + _RUNS_AT_ONCE, end)
            ):
                if gains_by_boarding(out, best, aboard, ready, leaves[at]):
                    return True
        return False

    def _alight(self, port: i64, line: vec[i32], way: i64) -> None:
        lower(self.arrival[port], line, 0)
        self.mark[port] = max(self.mark[port], u8(way + 1))

    def _ride_on(
        self, seats: SharedSeats, lane: i64, aboard: vec[i32], ready: vec[i32], first: i64, end: i64
    ) -> None:
        """At a lane's last hop. Whoever can take one run could have waited for any later one."""
        leaves, joining = self.raptor.departure, vec[i64]([0] * (end - first))
        for slot in range(i64(SLOTS)):
            if (time := min(aboard[slot], ready[slot])) <= leaves[end - 1]:
                joining[_first_from(leaves, first, end - 1, time) - first] |= i64(1) << slot
        mask: i64 = 0
        for place in range(len(joining)):
            mask |= joining[place]
            run = i64(seats.links.first_run[lane]) + place
            if mask & ~seats.followed[run] != 0 and i64(leaves[first + place]) <= self.latest:
                seats.follow(run, mask, self.latest)

    def _stay_seated(self, seats: SharedSeats, lane: i64) -> None:
        """Two runs may set out at once, so it is the arrival after the first hop that tells them apart."""
        hop, links = i64(self.raptor.first_hop[lane]), seats.links
        first, out = i64(self.raptor.hops[HOP_SIZE * hop + HOP_FIRST_RUN]), self.spare[~hop & 1]
        missing, earliest = seats.news[lane], i64(NONE)
        seats.news[lane] = 0
        clear(out)
        for place in range(i64(links.first_run[lane + 1] - links.first_run[lane])):
            if (mask := missing & seats.seated[i64(links.first_run[lane]) + place]) != 0:
                missing ^= mask
                earliest = place if earliest == NONE else earliest
                for slot in range(i64(SLOTS)):
                    out[slot] = self.arrivals[first + place] if mask >> slot & 1 else out[slot]
        port = i64(self.raptor.hops[HOP_SIZE * hop + HOP_ALIGHT_PORT])
        if port < self.alight_ports and beats(out, self.arrival[port]):
            self._alight(port, out, OTHERWISE)
        self._scan(lane, hop + 1, earliest, False)


def _first_from(times: vec[i32], low: i64, high: i64, time: i32) -> i64:
    """The first position from `low` to `high` whose time is not before this one. That at `high` is not."""
    while low < high:
        middle = (low + high) >> 1
        if times[middle] < time:
            low = middle + 1
        else:
            high = middle
    return low


def telling_departures(
    raptor: Raptor, start: i64, count: i64, first: vec[i32], ports: vec[i32], walks: vec[i32]
) -> vec[u8]:
    """For each origin and each of `count` minutes from `start` on: 1 if it is the last to catch some
    run, or the last of all. Any other minute arrives just as the next one does.
    """
    is_telling, departure = vec[u8]([0] * (count * (len(first) - 1))), raptor.departure
    for origin in range(len(first) - 1):
        is_telling[count * origin + count - 1] = 1
        for entry in range(i64(first[origin]), i64(first[origin + 1])):
            port, time = i64(ports[entry]), i32(start) + walks[entry]
            for at in range(i64(raptor.first_at_port[port]), i64(raptor.first_at_port[port + 1])):
                hop = i64(raptor.hops_at_port[ENTRY_SIZE * at + ENTRY_HOP])
                low = i64(raptor.hops[HOP_SIZE * hop + HOP_FIRST_RUN])
                end = i64(raptor.hops[HOP_SIZE * hop + HOP_END_RUN])
                for run in range(_first_from(departure, low, end, time), end):
                    if (minute := i64(departure[run] - time) // 60) >= count:
                        break
                    is_telling[count * origin + minute] = 1
    return is_telling
