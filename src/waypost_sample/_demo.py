"""The `demo` command."""

import os
import shlex
import shutil

import click

from waypost import InputError
from waypost_sample import OSM, ROADS, TIMETABLE


@click.command()
@click.option("--copy", "folder", metavar="FOLDER", help="Copy the town's files there instead.")
def demo(folder: str | None) -> int:
    """Show journeys and a road route in the sample town, with the commands that find them."""
    if folder is not None:
        if os.path.exists(folder):
            raise InputError(f"{folder} exists already. Name a new folder.")
        shutil.copytree(ROADS.parent, folder)
        click.echo(f"{folder} now holds {', '.join(sorted(os.listdir(folder)))}.")
        return 0
    waypost = click.get_current_context().find_root().command
    ends = ["--from", "Harbour", "--to", "Observatory"]
    doors = ["--from", "52.1050,1.2010", "--to", "52.1180,1.2480", "--depart", "2026-05-04T07:50"]
    for title, arguments in (
        ("This install", ["--version"]),
        ("By bus and tram", ["route", str(TIMETABLE), *ends, "--depart", "2026-05-04T08:00"]),
        ("Door to door", ["route", str(TIMETABLE), "--streets", str(OSM), *doors]),
        ("By road, in seconds", ["route", str(ROADS), *ends]),
    ):
        click.echo(f"\n{click.style(title, bold=True)}\n$ waypost {shlex.join(arguments)}")
        if status := waypost.main(arguments, "waypost", standalone_mode=False):
            return int(status)
    return 0
