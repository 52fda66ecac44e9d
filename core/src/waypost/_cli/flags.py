"""Flags that several queries share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

limit_flag = click.option("--limit", metavar="COST", help="The most that an answer may cost.")
skip_flag = click.option(
    "--skip-unplaced", is_flag=True, help="Go on without places that are off the network."
)


def place_flag(flag: str, name: str, required: bool = True) -> Callable[[Any], Any]:
    summary = (
        "An id, a name, LAT,LON, or @FILE with a list, a CSV table or GeoJSON. Repeat for more."
    )
    return click.option(flag, name, multiple=True, required=required, metavar="PLACE", help=summary)
