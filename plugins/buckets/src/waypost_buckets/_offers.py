"""Offers the bucket queues."""

from __future__ import annotations

import pkgutil
from functools import partial
from typing import Any

import numpy as np

from waypost import Network
from waypost.plugin import Heap, Option, Strategy, hookimpl

_MOST_BUCKETS = 1 << 24
# Beyond this spread between the light and the heavy arcs, no one bucket width suits both.
_WIDEST_SPREAD = 1000


def _make(kernel: str, heaps: int, **options: int) -> Any:
    queue = pkgutil.resolve_name(f"waypost_buckets._kernels.{kernel}")
    return queue(*(Heap() for _ in range(heaps)), **options)


def _prefer_approximate(network: Network) -> tuple[int, str] | None:
    weights = network.sample_weights()
    weights = weights[weights > 0]
    if "timetable" in network.features or len(weights) == 0:
        return None
    light, heavy = np.quantile(weights, [0.1, 0.9])
    if heavy > _WIDEST_SPREAD * light:
        return None
    return 10, f"most weights lie between {light:.4g} and {heavy:.4g}, so one bucket width suits"


def _exact(name: str, kernel: str, summary: str, option: str, meaning: str) -> Strategy:
    return Strategy(
        role="queue",
        name=name,
        summary=summary,
        make=partial(_make, kernel, 2),
        options={option: Option(int, meaning, minimum=1, maximum=_MOST_BUCKETS)},
        provides=("exact-order",),
    )


@hookimpl
def waypost_strategies() -> list[Strategy]:
    return [
        _exact(
            "dial",
            "dial:Dial",
            "A ring with a bucket per key",
            "buckets",
            "the length of the ring",
        ),
        _exact(
            "overflow-bag",
            "dial:OverflowBag",
            "Some buckets, and a bag for higher keys",
            "buckets",
            "how many buckets lie before the bag",
        ),
        Strategy(
            role="queue",
            name="approximate-buckets",
            summary="Wide first-in, first-out buckets",
            make=partial(_make, "approximate:ApproximateBuckets", 1),
            options={
                "width": Option(int, "keys per bucket, in the graph's integer units", minimum=1)
            },
            prefer=_prefer_approximate,
        ),
        _exact(
            "double-buckets",
            "dial:DoubleBuckets",
            "Wide buckets, the lowest spread over narrow ones",
            "buckets",
            "how many narrow buckets",
        ),
        _exact(
            "priority-array",
            "arrays:PriorityArray",
            "An array indexed by key, with removal",
            "length",
            "the length of the array",
        ),
        _exact(
            "circular-array",
            "arrays:CircularArray",
            "A short array indexed by key modulo its length",
            "length",
            "the length of the array",
        ),
        Strategy(
            role="queue",
            name="scaled-keys",
            summary="Buckets that widen with the key",
            make=partial(_make, "approximate:ScaledKeys", 1),
            options={
                "bits": Option(int, "leading bits that tell keys apart", minimum=1, maximum=16)
            },
        ),
    ]
