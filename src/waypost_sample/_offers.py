"""Offers the `demo` command."""

from waypost.plugin import Command, hookimpl


@hookimpl
def waypost_commands() -> list[Command]:
    summary = "Show journeys and a road route in the sample town."
    return [Command(name="demo", summary=summary, command="waypost_sample._demo:demo")]
