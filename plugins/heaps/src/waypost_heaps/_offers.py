"""Offers the heaps."""

from __future__ import annotations

from functools import partial

from waypost.contracts import Queue
from waypost.plugin import Heap, Option, Strategy, hookimpl

_KERNELS = "waypost_heaps._kernels"


def _binary() -> Queue:
    from waypost_heaps._kernels.arrays import KAryHeap

    return KAryHeap(2)


def _radix() -> Queue:
    from waypost_heaps._kernels.radix import RadixHeap

    return RadixHeap(Heap())


@hookimpl
def waypost_strategies() -> list[Strategy]:
    queue = partial(Strategy, role="queue", provides=("exact-order",))
    return [
        queue(name="naive", summary="An unordered list", make=f"{_KERNELS}.arrays:Naive"),
        queue(name="binary-heap", summary="A heap with two children per parent", make=_binary),
        queue(
            name="k-ary-heap",
            summary="A heap with about as many children as a node has arcs",
            make=f"{_KERNELS}.arrays:KAryHeap",
            options={"arity": Option(int, "children per parent", minimum=2, maximum=1 << 20)},
        ),
        queue(
            name="fibonacci-heap",
            summary="A forest that lowers keys in constant time",
            make=f"{_KERNELS}.fibonacci:FibonacciHeap",
        ),
        queue(name="radix-heap", summary="Buckets that double in width", make=_radix),
    ]
