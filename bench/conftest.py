"""Times Waypost and a peer turn and turn about, and prints the ratios at the end."""

import json
import os
import statistics
import subprocess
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


@pytest.fixture(scope="module")
def ask_peer():
    """Calls a method of road_peers.Peers, and returns its seconds and its answer.

    Both sides are held to one core meanwhile.
    """
    python = os.environ.get("WAYPOST_PEERS") or Path(__file__).parents[1] / "build/peers/bin/python"
    if not Path(python).exists():
        pytest.skip("OSRM and Valhalla need python3.12. Install it, and run `make bench` again.")
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    command = [python, Path(__file__).with_name("road_peers.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def ask(name, *arguments):
            process.stdin.write(json.dumps([name, arguments], default=str).encode() + b"\n")
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        yield ask
    os.sched_setaffinity(0, cores)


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
    With `self_timed`, each peer returns the seconds that it took.
    """

    def run(title, ours, peers, *, rounds=15, per=1, self_timed=False):
        times = {name: [] for name in peers}

        def run_peers():
            for name, peer in peers.items():
                started = time.perf_counter()
                result = peer()
                times[name].append(result if self_timed else time.perf_counter() - started)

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
