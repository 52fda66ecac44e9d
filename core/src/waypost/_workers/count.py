"""How many processes a job may use when its caller has not said."""

from __future__ import annotations

import os
import sys
from contextlib import suppress

from waypost._base.machine import usable_cores
from waypost._base.options import Option
from waypost._workers import child

PROCESSES = Option(int, "", minimum=1, maximum=1024)
_VARIABLE = "WAYPOST_PROCESSES"


def processes_of_the_host() -> int | None:
    text = os.environ.get(_VARIABLE, "").strip()
    return PROCESSES.check(f"The environment variable {_VARIABLE}", text) if text else None


def processes_by_default() -> int:
    if child.is_worker:
        return 1
    return processes_of_the_host() or (1 if _is_in_a_pool() else usable_cores())


def _is_in_a_pool() -> bool:
    """Its other workers have the other cores. A library that is not imported has started none."""
    if "multiprocessing" in sys.modules and sys.modules["multiprocessing"].parent_process():
        return True
    with suppress(KeyError, ValueError, AttributeError):
        return bool(sys.modules["distributed"].get_worker())
    return False
