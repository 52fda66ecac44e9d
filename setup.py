"""The bundle. Waypost is on no package index, so in a checkout its parts are named by folder."""

from pathlib import Path

from setuptools import setup

ROOT = Path(__file__).resolve().parent
VERSION = "0.1.0"
PLUGINS = [
    "buckets",
    "cch",
    "goal",
    "heaps",
    "label-correcting",
    "pruning",
    "road",
    "streets",
    "ties",
    "time-dependent",
    "time-expanded",
    "timetable",
    "transit",
]
CONTRIB = ["adapters", "maps", "plugin-template", "server"]


def sibling(name, folder):
    path = ROOT / folder
    return f"waypost-{name} @ {path.as_uri()}" if path.is_dir() else f"waypost-{name}=={VERSION}"


setup(
    install_requires=[sibling("core", "core"), *(sibling(n, f"plugins/{n}") for n in PLUGINS)],
    extras_require={
        "dask": ["distributed"],
        **{name: [sibling(name, f"contrib/{name}")] for name in CONTRIB},
    },
)
