"""The commands that mirror a router's queries."""

from __future__ import annotations

from collections.abc import Sequence

import click

from waypost._cli.sources import Request, json_flag, network_command, place, print_json

_PLACE = "An id, a name or LAT,LON."
limit_flag = click.option("--limit", metavar="COST", help="The most that an answer may cost.")


@network_command()
@click.option("--from", "origins", multiple=True, required=True, metavar="PLACE", help=_PLACE)
@click.option("--to", "destinations", multiple=True, required=True, metavar="PLACE", help=_PLACE)
@limit_flag
@json_flag
def route(
    request: Request,
    origins: Sequence[str],
    destinations: Sequence[str],
    limit: str | None,
    as_json: bool,
) -> None:
    """Find the best route or journey between two places in SOURCE."""
    ends = [place(text) for text in origins], [place(text) for text in destinations]
    result = request.router().route(*ends, limit=limit, **request.query)
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result)
