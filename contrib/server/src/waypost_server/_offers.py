"""Offers the `serve` command."""

from waypost.plugin import Command, hookimpl


@hookimpl
def waypost_commands() -> list[Command]:
    summary = "Answer queries over HTTP, with a page that compares strategies."
    return [Command(name="serve", summary=summary, command="waypost_server._command:serve")]
