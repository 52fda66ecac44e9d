"""Makes a region of a city's extract: copies side by side, joined by roads at their borders."""

import itertools
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import osmium

import waypost

# Each copy adds this much to every id.
ID_STEP = 10**11
ROADS_PER_BORDER = 20


def convert(source, target):
    with osmium.SimpleWriter(target, overwrite=True) as writer:
        osmium.apply(source, writer)


def write_tiled(extract, side, target):
    """Returns the (lat, lon) of a street in the first copy, and of one in the last."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", waypost.WaypostWarning)
        network = waypost.load(extract)
    middle = network.ids[len(network.ids) // 2]
    both_ways = [network.coverage([middle], inbound=way).times for way in (False, True)]
    joined = np.isfinite(sum(both_ways))
    ids, places = network.ids[joined], network.coordinates[joined]
    size = np.ptp(places, axis=0)
    cells = list(itertools.product(range(side), repeat=2))
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder) / "one.opl", Path(folder) / "many.opl"
        convert(extract, osmium.io.File(one, "opl,add_metadata=false"))
        lines = [line.split(" ") for line in one.read_text().splitlines()]
        with many.open("w") as out:
            for kind in "nwr":
                for copy, cell in enumerate(cells):
                    own = (fields for fields in lines if fields[0][0] == kind)
                    out.writelines(moved(own, copy * ID_STEP, *(cell * size).tolist()))
                if kind == "w":
                    out.writelines(border_roads(ids, places, cells))
        convert(many, target)
    start = places[len(places) // 2]
    return start.tolist(), (start + cells[-1] * size).tolist()


def moved(objects, step, north, east):
    def renumbered(found):
        return f"{found[1]}{int(found[2]) + step}"

    for name, tags, *rest in objects:
        if name[0] == "n":
            tail = f"x{float(rest[0][1:]) + east:.7f} y{float(rest[1][1:]) + north:.7f}"
        else:
            tail = re.sub(r"((?:^.|,)[nwr])(\d+)", renumbered, rest[0])
        yield f"{name[0]}{int(name[1:]) + step} {tags} {tail}\n"


def border_roads(ids, places, cells):
    """Each joins the outermost nodes of a strip that crosses two neighbours."""
    way = itertools.count(len(cells) * ID_STEP)
    for axis, step in enumerate([(1, 0), (0, 1)]):
        strips = np.array_split(np.argsort(places[:, 1 - axis]), ROADS_PER_BORDER)
        for copy, cell in enumerate(cells):
            if (neighbour := (cell[0] + step[0], cell[1] + step[1])) not in cells:
                continue
            for strip in strips:
                first, *_, last = ids[strip[np.argsort(places[strip, axis])]].tolist()
                start, end = last + copy * ID_STEP, first + cells.index(neighbour) * ID_STEP
                yield f"w{next(way)} Thighway=primary Nn{start},n{end}\n"
