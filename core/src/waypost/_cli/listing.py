"""The commands that describe what is there."""

from __future__ import annotations

from typing import Any

import click

from waypost._cli import engine_of
from waypost._cli.sources import json_flag, print_json
from waypost._offers import Offer


@click.command()
@json_flag
@click.pass_context
def plugins(context: click.Context, as_json: bool) -> None:
    """List the installed plugins and what they offer."""
    listed: list[dict[str, Any]] = [
        {
            "name": plugin.name,
            "package": plugin.package,
            "version": plugin.version,
            "compiled": plugin.compiled,
            "error": plugin.error,
            "offers": [_describe(offer) for offer in plugin.offers],
        }
        for plugin in engine_of(context).plugins
    ]
    if as_json:
        print_json(listed)
        return
    for plugin in listed:
        state = "compiled" if plugin["compiled"] else "interpreted"
        state = f"failed to load: {plugin['error']}" if plugin["error"] else state
        click.echo(f"{plugin['name']} ({plugin['package']} {plugin['version']}), {state}")
        for offer in plugin["offers"]:
            options = f" [{', '.join(offer['options'])}]" if offer["options"] else ""
            shown = "" if offer["role"] == "reader" else options
            click.echo(f"  {offer['role']:<12}{offer['name']:<23}{offer['summary']}{shown}")


def _describe(offer: Offer) -> dict[str, Any]:
    options = {name: option.summary for name, option in getattr(offer, "options", {}).items()}
    return {"role": offer.role, "name": offer.name, "summary": offer.summary, "options": options}
