"""Lays the arcs of a time-expanded graph (Pajor 2008, sections 3.3 to 3.5).

Connection `c` owns the nodes from `c * stride` on: the first is where riders wait for it, and
the last is its arrival. The realistic model has a departure node between the two.
"""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import NONE

# The nodes that a connection owns in each model.
REALISTIC_STRIDE: Final = 3
SIMPLE_STRIDE: Final = 2


@final
class Boards:
    """The departure board of each port: its connections in order of time."""

    def __init__(self, first: vec[i32], connection: vec[i32], time: vec[i32]) -> None:
        self.first = first
        self.connection = connection
        self.time = time

    def next_after(self, port: i64, time: i64) -> i64:
        """The first connection that leaves a port at or after `time`, or NONE."""
        low = i64(self.first[port])
        high = end = i64(self.first[port + 1])
        while low < high:
            middle = (low + high) >> 1
            if i64(self.time[middle]) < time:
                low = middle + 1
            else:
                high = middle
        return i64(self.connection[low]) if low < end else NONE


def lay_arcs(
    stride: i64,
    departure: vec[i32],
    arrival: vec[i32],
    alight_port: vec[i32],
    next_at_port: vec[i32],
    first_stay: vec[i32],
    stay: vec[i32],
    first_change: vec[i32],
    change_port: vec[i32],
    change_seconds: vec[i32],
    boards: Boards,
    most_arcs: i64,
) -> tuple[vec[i32], vec[i32], vec[i64]]:
    """The forward star, for connections that are sorted by departure."""
    first_out = vec[i32]([0] * (stride * len(departure) + 1))
    head = vec[i32](capacity=most_arcs)
    weight = vec[i64](capacity=most_arcs)
    board_first = boards.first
    board_time = boards.time
    board_connection = boards.connection
    # Arrivals come in nearly rising order, so each change finds its departure near its last one.
    cursor = vec[i32]([board_first[i64(port)] for port in change_port])
    for connection in range(len(departure)):
        node = stride * connection
        leaves = i64(departure[connection])
        arrives = i64(arrival[connection])
        first_out[node] = i32(len(head))
        head = append(head, i32(node + 1))
        weight = append(weight, i64(0) if stride == REALISTIC_STRIDE else arrives - leaves)
        later = i64(next_at_port[connection])
        if later != NONE:
            head = append(head, i32(stride * later))
            weight = append(weight, i64(departure[later]) - leaves)
        if stride == REALISTIC_STRIDE:
            first_out[node + 1] = i32(len(head))
            head = append(head, i32(node + 2))
            weight = append(weight, arrives - leaves)
        first_out[node + stride - 1] = i32(len(head))
        for index in range(i64(first_stay[connection]), i64(first_stay[connection + 1])):
            onward = i64(stay[index])
            head = append(head, i32(stride * onward + 1))
            weight = append(
                weight,
                i64(departure[onward] if stride == REALISTIC_STRIDE else arrival[onward]) - arrives,
            )
        port = i64(alight_port[connection])
        if port == NONE:
            continue
        for change in range(i64(first_change[port]), i64(first_change[port + 1])):
            ready = arrives + i64(change_seconds[change])
            start = i64(board_first[i64(change_port[change])])
            end = i64(board_first[i64(change_port[change]) + 1])
            at = i64(cursor[change])
            while at < end and i64(board_time[at]) < ready:
                at += 1
            while at > start and i64(board_time[at - 1]) >= ready:
                at -= 1
            cursor[change] = i32(at)
            if at < end:
                head = append(head, i32(stride * i64(board_connection[at])))
                weight = append(weight, i64(board_time[at]) - arrives)
    first_out[len(first_out) - 1] = i32(len(head))
    return first_out, head, weight
