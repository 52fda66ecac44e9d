"""The `demo` command."""

import shlex
import subprocess
import sys

import click

from waypost_sample import ROADS, TIMETABLE


@click.command()
def demo() -> int:
    """Show a journey and a road route in the sample town, with the commands that find them."""
    ends = ["--from", "Harbour", "--to", "Observatory"]
    for title, arguments in (
        ("This install", ["--version"]),
        ("By bus and tram", ["route", str(TIMETABLE), *ends, "--depart", "2026-05-04T08:00"]),
        ("By road, in seconds", ["route", str(ROADS), *ends]),
    ):
        click.echo(f"\n{click.style(title, bold=True)}\n$ waypost {shlex.join(arguments)}")
        if status := subprocess.call([sys.executable, "-m", "waypost", *arguments]):
            return status
    return 0
