"""The commands that mirror a router's queries."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

import click
import numpy as np
from attrs import asdict

from waypost._base.errors import InputError, NoRoute
from waypost._cli.output import csv_flag, json_flag, or_null, print_json, print_table, show_progress
from waypost._cli.sources import Request, check_output, network_command, places

_ROWS_SHOWN = 20
_limit_flag = click.option("--limit", metavar="COST", help="The most that an answer may cost.")


def _place_flag(flag: str, name: str, required: bool = True) -> Callable[[Any], Any]:
    summary = "An id, a name, LAT,LON, or @FILE with one of those on each line. Repeat for more."
    return click.option(flag, name, multiple=True, required=required, metavar="PLACE", help=summary)


@network_command()
@_place_flag("--from", "origins")
@_place_flag("--to", "destinations")
@_limit_flag
@click.option("--all", "every", is_flag=True, help="List each trade-off of arrival against rides.")
@click.option("--timeout", metavar="SECONDS", help="Stop if preparing and searching take longer.")
@json_flag
def route(
    request: Request,
    every: bool,
    origins: Sequence[str],
    destinations: Sequence[str],
    limit: Any,
    timeout: Any,
    as_json: bool,
) -> None:
    """Find the best route or journey between two places in SOURCE."""
    ends, network, started = (
        (places(origins), places(destinations)),
        request.network,
        time.monotonic(),
    )
    router = request.router(network, timeout)
    left = timeout and max(float(timeout) - (time.monotonic() - started), 0)
    options = {"limit": limit, "timeout": left, **request.query}
    if every or "until" in request.query:
        found = router.routes(*ends, **options)
        if as_json:
            print_json([each.to_dict() for each in found])
        else:
            click.echo("\n\n".join(map(str, found)))
        return
    result = router.route(*ends, **options)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)


@network_command()
@_place_flag("--from", "origins", required=False)
@_place_flag("--to", "destinations", required=False)
@_limit_flag
@csv_flag
@json_flag
def tree(
    request: Request,
    origins: Sequence[str],
    destinations: Sequence[str],
    limit: Any,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Find the cost of every place in SOURCE, from the nearest --from or to the nearest --to."""
    if bool(origins) == bool(destinations):
        raise InputError(
            "A tree grows either --from some places or --to some. Give one of the two."
        )
    roots = places(origins or destinations)
    result = request.router().tree(roots, inbound=not origins, limit=limit, **request.query)
    if as_json:
        costs = or_null(result.costs.tolist())
        print_json({"ids": result.ids.tolist(), "costs": costs, "stats": asdict(result.stats)})
        return
    order = np.argsort(result.costs, kind="stable")[: np.isfinite(result.costs).sum()]
    shown = order if as_csv else order[:_ROWS_SHOWN]
    if not as_csv:
        farthest = result.costs[order].max(initial=0)
        click.echo(
            f"{len(order):,} of {len(result.ids):,} places are in reach, at costs up to {farthest:,.10g}."
        )
    rows = list(zip(result.ids[shown].tolist(), result.costs[shown].tolist(), strict=True))
    print_table(["id", "cost"], rows, as_csv)
    if len(shown) < len(order):
        click.echo(f"... and {len(order) - len(shown):,} more. Use --csv or --json for all.")


@network_command()
@_place_flag("--from", "origins")
@_place_flag("--to", "destinations", required=False)
@_limit_flag
@csv_flag
@click.option("-o", "--output", metavar="FILE", help="Stream it to a .csv or .parquet file.")
@json_flag
def matrix(
    request: Request,
    output: str | None,
    origins: Sequence[str],
    destinations: Sequence[str],
    limit: Any,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Find the cost between all --from and all --to places in SOURCE; without --to, among the former."""
    rows = places(origins)
    columns = places(destinations) or rows
    if output is not None:
        check_output(request, output, [*origins, *destinations])
        request.router().write_matrix(
            output, rows, columns, progress=show_progress, limit=limit, **request.query
        )
        return
    result = request.router().matrix(rows, columns, limit=limit, **request.query)
    if result.ndim > 2:
        raise InputError(
            "Several percentiles do not fit in one table. Ask for one, or use --output."
        )
    costs = result.tolist()
    if as_json:
        names = {"origins": list(map(str, rows)), "destinations": list(map(str, columns))}
        print_json({**names, "costs": [or_null(line) for line in costs]})
    else:
        lines = [[str(origin), *line] for origin, line in zip(rows, costs, strict=True)]
        print_table(["from", *map(str, columns)], lines, as_csv)


@network_command()
@_place_flag("--from", "origins")
@_place_flag("--to", "destinations")
@click.option("-k", "--k", default=1, show_default=True, help="How many to list.")
@_limit_flag
@csv_flag
@json_flag
def nearest(
    request: Request,
    origins: Sequence[str],
    destinations: Sequence[str],
    k: int,
    limit: Any,
    as_csv: bool,
    as_json: bool,
) -> None:
    """Rank many --to places from one --from place in SOURCE, or many --from places to one --to."""
    starts, ends = places(origins), places(destinations)
    if min(len(starts), len(ends)) != 1:
        raise InputError(
            "One of --from and --to must be a single place. For many of both, use matrix."
        )
    inbound = len(starts) != 1
    (place,), candidates = (ends, starts) if inbound else (starts, ends)
    ranked = request.router().nearest(
        place, candidates, k, inbound=inbound, limit=limit, **request.query
    )
    if not ranked:
        raise NoRoute(f"There is no route between {place} and any of the candidates.")
    if as_json:
        print_json([{"place": str(each.place), "cost": each.cost} for each in ranked])
    else:
        print_table(["place", "cost"], [[str(each.place), each.cost] for each in ranked], as_csv)
