"""Offers the label-correcting methods."""

from __future__ import annotations

from functools import partial

from waypost.contracts import Queue
from waypost.plugin import Option, Strategy, hookimpl

_KERNELS = "waypost_label_correcting._kernels"


def _updating() -> Queue:
    from waypost_label_correcting._kernels.topological import Topological

    return Topological(updating=True)


@hookimpl
def waypost_strategies() -> list[Strategy]:
    queue = partial(Strategy, role="queue")
    share = Option(float, "how far from the least key to the mean each threshold lies", maximum=1)
    return [
        queue(name="fifo", summary="First in, first out", make=f"{_KERNELS}.lists:Fifo"),
        queue(
            name="fifo-parent-check",
            summary="As fifo, but skips a node whose parent is queued",
            make=f"{_KERNELS}.lists:FifoParentCheck",
        ),
        queue(
            name="pape", summary="Scanned nodes return on a stack", make=f"{_KERNELS}.lists:Pape"
        ),
        queue(
            name="two-queues",
            summary="Scanned nodes return in a queue that goes first",
            make=f"{_KERNELS}.lists:TwoQueues",
        ),
        queue(
            name="threshold",
            summary="Nodes below a rising threshold go first",
            make=f"{_KERNELS}.lists:Threshold",
            options={"share": share},
        ),
        queue(
            name="topological",
            summary="Passes in topological order",
            make=f"{_KERNELS}.topological:Topological",
        ),
        queue(
            name="topological-updating",
            summary="As topological, but lowers labels while it sorts",
            make=_updating,
        ),
    ]
