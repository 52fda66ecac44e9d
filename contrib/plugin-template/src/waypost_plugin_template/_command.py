"""Writes a plugin's package from the files in templates/."""

from __future__ import annotations

import re
from pathlib import Path
from string import Template

import click

from waypost import Engine, InputError

_TEMPLATES = Path(__file__).with_name("templates")
_TRIALS = {
    "cost-rule": "waypost route EXTRACT --from LAT,LON --to LAT,LON --avoid {}",
    "tie-breaker": "waypost compare SOURCE --tie-break none,{}",
    "heuristic": "waypost compare SOURCE --heuristic none,{}",
    "pruner": "waypost compare SOURCE --prune none,{}",
    "queue": "waypost compare SOURCE --queue heap,{}",
    "model": "waypost compare SOURCE --model static,{}",
    "solver": "waypost compare SOURCE --solver labeling,{}",
    "reader": "waypost compare tests/sample.txt --format {}",
    "command": "waypost {} SOURCE",
}
# Where a template goes, if not into the package.
_PLACES = {
    "README.md": "",
    "pyproject.toml": "",
    "setup.py": "",
    "test_plugin.py": "tests",
    "sample.txt": "tests",
}


@click.command()
@click.argument("name")
@click.option(
    "--role", required=True, type=click.Choice(list(_TRIALS)), help="What the plugin offers."
)
@click.option("--compile", "compiled", is_flag=True, help="Start with COMPILE = True in setup.py.")
@click.option("-o", "--output", metavar="FOLDER", help="The folder to make (./NAME).")
def new_plugin(name: str, role: str, compiled: bool, output: str | None) -> None:
    """Make a package that offers NAME, with a working example to change and its tests."""
    _check_name(name, role)
    folder, package = Path(output or name), f"waypost_{name.replace('-', '_')}"
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists already. Choose another name, or another --output.")
    values = {
        "name": name,
        "role": role,
        "package": package,
        "Class": name.title().replace("-", "") + role.title().replace("-", ""),
        "check": f"check_{role.replace('-', '_')}",
        "compile": compiled,
        "trial": _TRIALS[role].format(name),
    }
    for group in "common", role:
        for template in (_TEMPLATES / group).glob("*.in"):
            path = folder / _PLACES.get(template.stem, f"src/{package}") / template.stem
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(Template(template.read_text("utf-8")).substitute(values), "utf-8")
    (folder / "src" / package / "py.typed").touch()
    click.echo(
        f"Made {folder}. Its example is in src/{package}/kernel.py. Next:\n\n  cd {folder}\n"
        f"  pip install {'.' if compiled else '-e .'} pytest\n  pytest\n  {values['trial']}"
    )


def _check_name(name: str, role: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name) or name in ("none", "all"):
        raise InputError(
            f"{name!r} cannot name a plugin. Use lower-case words and hyphens, like my-queue."
        )
    engine = Engine()
    if name in engine.strategies(role) or any(plugin.name == name for plugin in engine.plugins):
        raise InputError(
            f"A {role} or a plugin named {name!r} is installed already. Choose another name."
        )
