"""Offers the `new-plugin` command."""

from waypost.plugin import Command, hookimpl


@hookimpl
def waypost_commands() -> list[Command]:
    command = "waypost_plugin_template._command:new_plugin"
    return [Command(name="new-plugin", summary="Start a plugin of your own.", command=command)]
