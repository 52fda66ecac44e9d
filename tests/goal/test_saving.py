import pickle
import signal
import subprocess
import sys
import threading

import pytest
from graphs import grid

import waypost
from waypost.contracts import Heuristic
from waypost_sample import ROADS, TIMETABLE

ENDS = "--from", "Harbour", "--to", "Observatory"
CHOICE = {"heuristic": "alt:landmarks=2", "prune": "arc-flags:regions=4"}


def never(*step):
    pytest.fail(f"it was prepared again: {step}")


@pytest.fixture
def saved(engine, tmp_path):
    grid(engine, 8).router(**CHOICE).save(tmp_path / "grid.waypost")
    return tmp_path / "grid.waypost"


def test_saved_router_comes_back_prepared(engine, saved):
    router = engine.load(saved).router(progress=never)
    assert (router.strategies["heuristic"], router.strategies["pruner"]) == ("alt", "arc-flags")
    assert router.route(0, 63) == grid(engine, 8).router(**CHOICE).route(0, 63)
    assert pickle.loads(pickle.dumps(router)).route(0, 63) == router.route(0, 63)
    assert [file.name for file in saved.parent.iterdir()] == [saved.name]


def test_prepared_data_is_never_applied_to_another_network(engine, saved):
    other = grid(engine, 8, lambda rng, count: rng.integers(1, 5, count))
    engine.load(saved).derive(other)
    tasks = set()
    router = other.router(**CHOICE, progress=lambda task, *_: tasks.add(task))
    assert tasks == {"landmarks", "arc flags"}
    assert router.route(0, 63).cost == other.router().route(0, 63).cost


def test_command_prepares_a_timetable_by_date(cli, tmp_path):
    file = tmp_path / "town"
    assert "Add --date" in cli("prepare", TIMETABLE, "-o", file, "--prune", "angles")[2]
    assert (
        cli("prepare", TIMETABLE, "-o", file, "--prune", "angles", "--date", "2026-05-04")[0] == 0
    )
    status, output, progress = cli("route", file, *ENDS, "--depart", "2026-05-04T08:00")
    assert (status, progress) == (0, "")
    assert output == cli("route", TIMETABLE, *ENDS, "--depart", "2026-05-04T08:00")[1]
    assert "angles: " in cli("route", file, *ENDS, "--depart", "2026-10-25T08:00")[2]


def test_command_does_not_write_over_its_source(cli, saved, tmp_path):
    assert "is the source itself" in cli("prepare", saved, "-o", saved)[2]
    assert "does not exist" in cli("prepare", ROADS, "-o", tmp_path / "no" / "file")[2]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-1], "is truncated"),
        (lambda data: data[:10], "is truncated"),
        (lambda data: data[:900] + bytes([data[900] ^ 1]) + data[901:], "was altered"),
        (lambda data: data + b"x", "was altered"),
        (lambda data: data[:8] + b"\x63" + data[9:], "version 99.*Upgrade Waypost"),
    ],
)
def test_damaged_file(engine, saved, damage, message):
    saved.write_bytes(damage(saved.read_bytes()))
    with pytest.raises(waypost.InputError, match=message):
        engine.load(saved)


def test_a_failed_save_leaves_the_old_file(engine, saved, monkeypatch):
    before = saved.read_bytes()

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(waypost.InputError, match="No space left"):
        grid(engine, 3).save(saved)
    assert saved.read_bytes() == before
    assert len(list(saved.parent.iterdir())) == 1


@pytest.mark.slow
def test_processes_give_the_same_file(engine, saved, tmp_path):
    grid(engine, 8).router(**CHOICE, processes=2).save(tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == saved.read_bytes()


def test_cancel_stops_a_preparation(engine):
    cancel = threading.Event()
    router = engine.load(TIMETABLE).router(prune="angles", progress=lambda *step: cancel.set())
    with pytest.raises(waypost.QueryStopped):
        router.prepare(depart="2026-05-04", cancel=cancel)


STOPS_AMONG_LARGE_RESULTS = """
from functools import partial

import waypost
from waypost.contracts import Heuristic
from waypost.plugin import Strategy, hookimpl


def interrupted(graph, workshop):
    for _ in workshop.map("zeros", partial(partial, bytes), [20_000_000] * 100):
        raise KeyboardInterrupt


class Plugin:
    @hookimpl
    def waypost_strategies(self):
        offer = {"role": "heuristic", "name": "own", "summary": "", "make": Heuristic}
        return [Strategy(**offer, precompute=interrupted)]


if __name__ == "__main__":
    network = waypost.Engine(plugins=[Plugin()]).from_arrays([1], [2], [3])
    for _ in range(3):
        try:
            network.router(heuristic="own", processes=2)
        except KeyboardInterrupt:
            print("stopped")
"""


@pytest.mark.slow
def test_a_preparation_stops_while_a_worker_sends_its_result(tmp_path):
    (tmp_path / "script.py").write_text(STOPS_AMONG_LARGE_RESULTS)
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=30
    )
    assert (run.stdout.split(), run.stderr) == (["stopped"] * 3, "")


@pytest.mark.slow
@pytest.mark.parametrize("processes", ["1", "2"])
def test_ctrl_c_stops_a_preparation(engine, tmp_path, processes):
    grid(engine, 300).save(tmp_path / "big")
    arguments = (
        "prepare",
        "big",
        "-o",
        "out",
        "--heuristic",
        "alt:landmarks=1",
        "--prune",
        "arc-flags",
        "--processes",
        processes,
    )
    with subprocess.Popen(
        [sys.executable, "-m", "waypost", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore Ctrl-C, and their children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert "landmarks" in run.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            run.wait(3)
        run.send_signal(signal.SIGINT)
        try:
            assert run.wait(30) == 130
        finally:
            run.kill()
        assert "Traceback" not in run.stderr.read()
    assert not (tmp_path / "out").exists()


def test_a_strategy_that_cannot_be_saved_gives_a_warning(engine, tmp_path):
    class Zero(Heuristic):
        def estimate(self, node):
            return 0

    with pytest.warns(waypost.WaypostWarning, match="does not remember the heuristic 'Zero'"):
        engine.from_arrays([1], [2], [3]).router(heuristic=Zero).save(tmp_path / "saved")
    assert engine.load(tmp_path / "saved").router().route(1, 2).cost == 3
