"""Searches of short range, which cost only what they touch."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64, u8

from waypost.contracts import INFINITY, NONE
from waypost_road._kernels.anchors import Connector
from waypost_road._kernels.course import Course
from waypost_road._kernels.links import nothing
from waypost_road._kernels.pins import COST, ENTRY_SIZE, ITEM, TIME, Lists, Pins, time_along

_BUCKETS: Final = 1024
_LAST_BUCKET: Final = _BUCKETS - 1


@final
class Flood:
    """Finds cheapest ways, and of equally cheap ones the quickest, along the lists of `moves`.

    A way counts if its time is within a limit. A dearer one never stands in for one that takes too
    long, so a search goes on up to the highest cost of any way in time, which is its `bound`.
    States wait in a ring of buckets that are `1 << shift` wide, and may be scanned again.
    """

    def __init__(self, chosen: Connector, plain: Connector, moves: Lists, shift: i64) -> None:
        self.chosen = chosen
        self.plain = plain
        self.moves = moves
        self.shift = shift
        count: i64 = len(moves.first) - 1
        self.cost = vec[i64]([INFINITY] * count)
        self.time = vec[i64]([0] * count)
        # The entry of `moves` by which each state was reached, and the state that it leaves.
        self.entry = vec[i32]([NONE] * count)
        self.before = vec[i32]([NONE] * count)
        self.waits = vec[u8]([0] * count)
        self.seen = vec[i32]([0] * (count + 1))
        self.seen_count: i64 = 0
        self.bound: i64 = 0
        # Each bucket is a chain of tickets. A ticket is a state, and then the next ticket.
        self.buckets = vec[i32]([NONE] * _BUCKETS)
        self.tickets = vec[i32]([0] * 4096)
        self.ticket_count: i64 = 0
        self.waiting: i64 = 0
        self.level: i64 = 0

    def begin(self, pins: Pins, number: i64, most: i64) -> None:
        cost, waits, seen = self.cost, self.waits, self.seen
        for index in range(self.seen_count):
            cost[i64(seen[index])] = INFINITY
            waits[i64(seen[index])] = 0
        if self.ticket_count > 0:
            self.buckets = vec[i32]([NONE] * _BUCKETS)
        self.seen_count = self.ticket_count = self.waiting = self.bound = self.level = 0
        first, entries = pins.states.first, pins.states.entries
        for at in range(i64(first[number]), i64(first[number + 1]), ENTRY_SIZE):
            self._reach(
                entries[at + ITEM], entries[at + COST], entries[at + TIME], NONE, NONE, most
            )

    def _reach(self, state: i64, cost: i64, time: i64, entry: i64, before: i64, most: i64) -> None:
        if self.cost[state] == INFINITY:
            self.seen[self.seen_count] = i32(state)
            self.seen_count += 1
        self.cost[state] = cost
        self.time[state] = time
        self.entry[state] = i32(entry)
        self.before[state] = i32(before)
        if time <= most and cost > self.bound:
            self.bound = cost
        if self.waits[state] == 0:
            self.waits[state] = 1
            self.waiting += 1
        ticket, bucket = self.ticket_count, (cost >> self.shift) & _LAST_BUCKET
        if ticket == len(self.tickets):
            self.tickets = append(append(self.tickets, 0), 0)
        self.tickets[ticket] = i32(state)
        self.tickets[ticket + 1] = self.buckets[bucket]
        self.buckets[bucket] = i32(ticket)
        self.ticket_count = ticket + 2

    def advance(self, most: i64, steps: i64) -> bool:
        """Empties some buckets. True once all labels up to `bound` are final."""
        first, moves = self.moves.first, self.moves.entries
        costs, times, waits, buckets = self.cost, self.time, self.waits, self.buckets
        shift, idle = self.shift, i64(0)
        while self.waiting > 0 and self.level << shift <= self.bound:
            if steps == 0:
                return False
            steps -= 1
            level, later = self.level, i64(NONE)
            bucket = level & _LAST_BUCKET
            idle += 1
            while buckets[bucket] != NONE:
                ticket = i64(buckets[bucket])
                state = i64(self.tickets[ticket])
                buckets[bucket] = self.tickets[ticket + 1]
                if waits[state] == 0:
                    continue
                cost, time = costs[state], times[state]
                if cost >> shift > level:
                    self.tickets[ticket + 1] = i32(later)
                    later = ticket
                    continue
                waits[state] = 0
                self.waiting -= 1
                idle = 0
                for at in range(i64(first[state]), i64(first[state + 1]), ENTRY_SIZE):
                    onto, offer = moves[at + ITEM], cost + moves[at + COST]
                    if offer <= costs[onto] and (
                        offer < costs[onto] or time + moves[at + TIME] < times[onto]
                    ):
                        self._reach(onto, offer, time + moves[at + TIME], at, state, most)
            buckets[bucket] = i32(later)
            self.level = level + 1 if idle < _BUCKETS else self._lowest_level()
        return True

    def _lowest_level(self) -> i64:
        """After a whole turn of the ring with nothing due."""
        lowest: i64 = INFINITY
        for index in range(self.seen_count):
            state = i64(self.seen[index])
            if self.waits[state] != 0 and self.cost[state] < lowest:
                lowest = self.cost[state]
        return lowest >> self.shift

    def table(
        self, roots: Pins, start: i64, end: i64, others: Pins, most: i64
    ) -> tuple[vec[i32], vec[i32], vec[i64]]:
        """For some of `roots`: how many of `others` are in time, and then which, and their times."""
        count: i64 = len(others.anchors)
        best = Best(count)
        counts, found, times = vec[i32](), vec[i32](), vec[i64]()
        exits = others.at_states()
        for root in range(start, end):
            self.begin(roots, root, most)
            for other in others.beside(roots.anchors[root]):
                cost, time = self._direct(roots, root, others, other)
                best.offer(other, cost, time)
            while True:
                self.advance(most, NONE)
                self._leave(exits, best, most)
                # Only where cost and time differ can an end raise the bound past what is final.
                if self.plain is self.chosen or best.dearest(most) <= self.bound:
                    break
                self.bound = best.dearest(most)
            before: i64 = len(found)
            for index in range(best.count):
                item = i64(best.items[index])
                if best.time[item] <= most:
                    found = append(found, i32(item))
                    times = append(times, best.time[item])
            counts = append(counts, i32(len(found) - before))
            best.clear()
        return counts, found, times

    def _leave(self, exits: Lists, best: Best, most: i64) -> None:
        first, entries, seen = exits.first, exits.entries, self.seen
        for index in range(self.seen_count):
            state = i64(seen[index])
            for at in range(i64(first[state]), i64(first[state + 1]), ENTRY_SIZE):
                cost, time = self.cost[state], self.time[state]
                best.offer(entries[at + ITEM], cost + entries[at + COST], time + entries[at + TIME])

    def _direct(self, roots: Pins, root: i64, others: Pins, other: i64) -> tuple[i64, i64]:
        one, two = roots.anchors[root], others.anchors[other]
        cost, portion = (
            self.chosen.direct(two, one, 0) if roots.ending else self.chosen.direct(one, two, 0)
        )
        if cost >= INFINITY:
            return INFINITY, INFINITY
        approach = roots.approach[root] + others.approach[other]
        return approach + cost, approach + time_along(self.plain, portion)

    def one_way(self, starts: Pins, start: i64, ends: Pins, end: i64, most: i64) -> tuple[i64, i64]:
        """The time between two spots, or INFINITY, and the last state, or NONE for a direct way."""
        self.begin(starts, start, most)
        cost, time = self._direct(starts, start, ends, end)
        last, done = i64(NONE), False
        first, entries = ends.states.first, ends.states.entries
        while not done:
            done = self.advance(most, 8) or self.level << self.shift > cost
            for at in range(i64(first[end]), i64(first[end + 1]), ENTRY_SIZE):
                state = entries[at + ITEM]
                if self.cost[state] < INFINITY:
                    offer, takes = (
                        self.cost[state] + entries[at + COST],
                        self.time[state] + entries[at + TIME],
                    )
                    if offer < cost or (offer == cost and takes < time):
                        cost, time, last = offer, takes, state
            if time <= most and cost > self.bound:
                self.bound, done = cost, False
        return (time if time <= most else i64(INFINITY)), last

    def course(
        self, starts: Pins, start: i64, ends: Pins, end: i64, last: i64, move_of: vec[i32]
    ) -> Course:
        """That of the latest `one_way`. `move_of` has the graph's move for each of `moves`."""
        here, there = starts.anchors[start], ends.anchors[end]
        if last == NONE:
            return Course(self.chosen, self.chosen.direct(here, there, 0)[1], [], [], nothing())
        states: list[int] = [last]
        moves: list[int] = []
        state = last
        while self.entry[state] != NONE:
            moves.append(i64(move_of[i64(self.entry[state]) // ENTRY_SIZE]))
            state = i64(self.before[state])
            states.append(state)
        states.reverse()
        moves.reverse()
        return Course(self.chosen, here.portions[state], states, moves, there.portions[last])


@final
class Best:
    """The best way so far to each of some `items`."""

    def __init__(self, count: i64) -> None:
        self.cost = vec[i64]([INFINITY] * count)
        self.time = vec[i64]([0] * count)
        self.items = vec[i32]([0] * count)
        self.count: i64 = 0

    def offer(self, item: i64, cost: i64, time: i64) -> None:
        known = self.cost[item]
        if cost < known or (cost == known and time < self.time[item] and cost < INFINITY):
            if known == INFINITY:
                self.items[self.count] = i32(item)
                self.count += 1
            self.cost[item] = cost
            self.time[item] = time

    def dearest(self, most: i64) -> i64:
        """The highest cost of those that are in time."""
        highest: i64 = 0
        for index in range(self.count):
            item = i64(self.items[index])
            if self.time[item] <= most:
                highest = max(highest, self.cost[item])
        return highest

    def clear(self) -> None:
        for index in range(self.count):
            self.cost[i64(self.items[index])] = INFINITY
        self.count = 0
