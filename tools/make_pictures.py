"""Draws the manual's pictures. Usage: make_pictures.py FOLDER, which holds osm/, gtfs/ and points/."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

import waypost
from waypost import Point
from waypost_maps import draw_accessibility, draw_search_spaces

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURES = DOCS / "pictures"

DATA = Path(sys.argv[1])

malta = waypost.load(DATA / "osm/malta.osm.pbf")
choices = {"plain": {}, "alt": {"heuristic": "alt"}, "arc-flags": {"prune": "arc-flags:regions=64"}}
routers = {title: malta.router(**choice) for title, choice in choices.items()}
ends = Point(lat=35.8810, lon=14.3980), Point(lat=35.8420, lon=14.5430)
PICTURES.mkdir(exist_ok=True)
draw_search_spaces(routers, *ends, PICTURES / "search-spaces.png")

city = waypost.load(
    sorted(DATA.glob("gtfs/porto-alegre-*")), streets=DATA / "osm/porto-alegre.osm.pbf"
)
grid = waypost.read_places(DATA / "points/porto-alegre-hexgrid.csv")
window = {"depart": "2019-05-13T14:00", "until": "14:29"}
jobs = city.router().accessibility(
    grid, opportunities="jobs", within=2700, skip_unplaced=True, **window
)
draw_accessibility(city, jobs, PICTURES / "accessibility.png")

with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.executable, DOCS / "examples/earthquake.py"], cwd=folder, check=True)
    shutil.copy(Path(folder, "coverage-heavy.png"), PICTURES / "coverage.png")

for picture in PICTURES.iterdir():
    Image.open(picture).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
        picture, optimize=True
    )
