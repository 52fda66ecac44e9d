"""Times Waypost and a peer turn and turn about, and prints the ratios at the end."""

import os
import statistics
import time
import warnings
from pathlib import Path

import pytest

import waypost

LINES = []


def pytest_configure(config):
    if not all(p.compiled for p in waypost.Engine().plugins if p.name in ("core", "buckets")):
        raise pytest.UsageError("Benchmarks need a compiled install. Run `make bench`.")


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("ratios and figures")
    for line in LINES:
        terminalreporter.line(line)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("WAYPOST_DATA") or Path(__file__).parents[2] / "shared") / "data"
    return folder if folder.is_dir() else pytest.skip(f"{folder} is missing; set WAYPOST_DATA")


@pytest.fixture(scope="session")
def load(data):
    def quietly(name, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", waypost.WaypostWarning)
            return waypost.load(data / name, **options)

    return quietly


@pytest.fixture(scope="session")
def new_york(load):
    return load("dimacs/USA-road-t.NY.gr.gz")


@pytest.fixture(scope="session")
def report():
    """Adds a line to the summary. With `-s` it also shows at once."""

    def add(line):
        print(line, flush=True)
        LINES.append(line)

    return add


@pytest.fixture
def race(benchmark, report):
    """Returns how many times as fast as each peer `ours` is, by the median of the rounds.

    The peers run before each of our rounds, so a busy machine slows both sides alike.
    """

    def run(title, ours, peers, *, rounds=15, per=1):
        times = {name: [] for name in peers}

        def run_peers():
            for name, peer in peers.items():
                started = time.perf_counter()
                peer()
                times[name].append(time.perf_counter() - started)

        benchmark.pedantic(ours, setup=run_peers, rounds=rounds, warmup_rounds=1)
        own, ratios = benchmark.stats["median"], {}
        for name, taken in times.items():
            theirs = statistics.median(taken[1:])
            ratios[name] = benchmark.extra_info[name] = theirs / own
            report(
                f"{title}: {1000 * own / per:.4g} ms, {name} {1000 * theirs / per:.4g} ms, ratio {theirs / own:.2f}"
            )
        return ratios

    return run
