"""Looks up the package that would supply something that is missing."""

from __future__ import annotations

import tomllib
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

_OPTIONAL = "adapters", "maps", "plugin-template", "server"


def not_installed(wanted: str, packages: Sequence[str]) -> str:
    name = packages[0].removeprefix("waypost").lstrip("-")
    target = f'".[{name}]"' if name in _OPTIONAL else f"./plugins/{name}" if name else "."
    return (
        f"{wanted} needs the package {' or '.join(packages)}, which is not installed. "
        f"In a clone of Waypost, run: pip install {target}"
    )


def packages_for(key: str, names: Iterable[str]) -> list[str]:
    """The packages that list one of `names` under `key`: a role, "files" or "networks"."""
    catalogue = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    names = list(names)
    return [
        package
        for package, entry in catalogue.items()
        if any(fnmatchcase(name, pattern) for pattern in entry.get(key, ()) for name in names)
    ]
