"""The labeling search on New York's roads."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from edsger.path import Dijkstra
from networks import cheapest_arcs, scipy_matrix, tiled
from scipy.sparse.csgraph import dijkstra

import waypost

SOURCES = np.random.default_rng(0).integers(0, 264_346, 4).tolist()


def trees(router):
    return lambda: [router.tree(source + 1).costs for source in SOURCES]


def test_tree(race, new_york):
    matrix = scipy_matrix(new_york)
    edsger = Dijkstra(
        pd.DataFrame(dict(zip(("tail", "head", "weight"), cheapest_arcs(new_york), strict=True)))
    )
    ours = trees(new_york.router())
    peers = {
        "scipy": lambda: [dijkstra(matrix, indices=source) for source in SOURCES],
        "edsger": lambda: [edsger.run(source) for source in SOURCES],
    }
    for peer in peers.values():
        np.testing.assert_array_equal(ours(), peer())
    race("default tree", ours, peers, rounds=30, per=len(SOURCES))


def test_linked_queue(race, new_york, tmp_path, monkeypatch):
    """Core's own heap, built again as a separate, linked package."""
    (package := tmp_path / "src" / "linked").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "heap.py").write_text(
        (Path(waypost.__file__).parent / "_kernels/heap.py").read_text()
    )
    script = "import setuptools, waypost.build as b; setuptools.setup(**b.compiled('linked', ['heap.py']))"
    subprocess.run(
        [sys.executable, "-c", script, "-q", "build", "--build-lib", "out"],
        cwd=tmp_path,
        check=True,
    )
    monkeypatch.syspath_prepend(tmp_path / "out")
    module = importlib.import_module("linked.heap")
    assert module.__file__.endswith(".so")
    linked, inside = trees(new_york.router(queue=module.Heap)), trees(new_york.router(queue="heap"))
    np.testing.assert_array_equal(linked(), inside())
    race("tree with a linked heap", linked, {"the same heap in core": inside}, per=len(SOURCES))


def test_neighbours(race, new_york):
    arcs = np.random.default_rng(0).integers(0, len(new_york.tail), 1000)
    pairs = np.column_stack([new_york.tail[arcs] + 1, new_york.head[arcs] + 1]).tolist()

    def routes(router):
        return lambda: [router.route(*pair).cost for pair in pairs]

    large, small = (routes(n.router(solver="labeling")) for n in (tiled(new_york), new_york))
    assert large() == small()
    race("route between neighbours, ten New Yorks", large, {"one New York": small}, per=len(pairs))


@pytest.mark.parametrize("weights", "td")
def test_every_queue(report, load, weights):
    comparison = waypost.compare(
        load(f"dimacs/USA-road-{weights}.NY.gr.gz"), kind="tree", queries=8
    )
    assert not comparison.wrong
    report(f"trees on USA-road-{weights}.NY\n{comparison}")
