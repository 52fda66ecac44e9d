"""Offers the `serve` command."""

from waypost.plugin import Command, hookimpl


@hookimpl
def waypost_commands() -> list[Command]:
    summary = "Answer queries over HTTP, also as OSRM does, with a page that plans trips."
    return [Command(name="serve", summary=summary, command="waypost_server._command:serve")]
