"""Holds a benchmark to one core."""

import os
from contextlib import contextmanager, suppress


@contextmanager
def held_to_one_core():
    """Every thread of this process, since a peer's pool of threads may have started already."""
    cores = os.sched_getaffinity(0)
    _allow({min(cores)})
    try:
        yield
    finally:
        _allow(cores)


def _allow(cores):
    for thread in os.listdir("/proc/self/task"):
        with suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread), cores)
