import csv
import math
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial

import numpy as np
import pyarrow.parquet
import pytest
from graphs import grid

import waypost
import waypost_sample


@pytest.fixture(scope="module")
def router(engine):
    return grid(engine, 15).router(solver="cch")


def processes(count):
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, processes])
def test_an_executor_gives_the_same_matrix(router, pool):
    places, steps = router.network.ids, []
    with pool(2) as executor:
        costs = router.matrix(places, executor=executor, progress=lambda *s: steps.append(s[1:]))
        with pytest.raises(waypost.UnknownPlace):
            router.matrix([0, 999], executor=executor)
    np.testing.assert_array_equal(costs, router.matrix(places))
    assert len(steps) > 10 and steps[-1] == (225, 225)


@pytest.mark.parametrize("pool", [lambda _: nullcontext(), ThreadPoolExecutor, processes])
def test_one_timeout_and_one_event_stop_all_blocks(router, pool, tmp_path):
    places, stop = router.network.ids, threading.Event()
    with pool(2) as executor:
        with pytest.raises(waypost.QueryStopped, match="cancelled"):
            router.matrix(places, executor=executor, cancel=stop, progress=lambda *_: stop.set())
        slowly = {"executor": executor, "progress": lambda *_: time.sleep(0.02)}
        with pytest.raises(waypost.QueryStopped, match="out of time"):
            router.write_matrix(tmp_path / "m.csv", places, timeout=0.2, **slowly)
    assert not list(tmp_path.iterdir())


def test_an_iterator_of_exclusions_holds_for_every_block(engine):
    router = engine.load(waypost_sample.TIMETABLE).router()
    ask = partial(router.matrix, ["Harbour"] * 3, ["Stadium"], depart="2026-05-04T08:00")
    without_trams = ask(exclude_modes=["tram"])
    assert (without_trams > ask()).all()
    assert (ask(exclude_modes=iter(["tram"]), progress=lambda *_: None) == without_trams).all()
    with pytest.raises(waypost.InputError, match=r"\(task, done, total\)"):
        ask(progress=lambda done, total: None)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2])
def test_dask_survives_killed_workers(engine, count):
    from distributed import Client, LocalCluster

    router = grid(engine, 60).router()
    places, killed = router.network.ids, []

    def kill_a_worker(task, done, total):
        if not killed:
            killed.extend(list(workers.values())[:count])
            for pid in killed:
                os.kill(pid, signal.SIGKILL)
            time.sleep(0.1)

    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        workers = client.run(os.getpid)
        costs = router.matrix(places, places[::4], executor=client, progress=kill_a_worker)
    assert killed
    np.testing.assert_array_equal(costs, router.matrix(places, places[::4]))


def test_streamed_files_keep_text_and_gaps(engine, tmp_path):
    names = ["=1+1", 'a,"b"', "007"]
    router = engine.from_arrays(names[:2], names[1:], [1.5, 2]).router()
    for suffix in "csv", "parquet":
        router.write_matrix(tmp_path / f"m.{suffix}", names)
    costs = [None if cost == math.inf else cost for cost in router.matrix(names).ravel().tolist()]
    assert pyarrow.parquet.read_table(tmp_path / "m.parquet").to_pydict() == {
        "origin": np.repeat(names, 3).tolist(),
        "destination": names * 3,
        "cost": costs,
    }
    with (tmp_path / "m.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["destination"] for row in rows[:3]] == ["'=1+1", *names[1:]]
    assert [float(row["cost"]) if row["cost"] else None for row in rows] == costs


def test_percentiles_get_a_column_each(engine, tmp_path):
    router = engine.load(waypost_sample.TIMETABLE).router()
    query = {"depart": "2026-05-04T08:00", "until": "09:00", "percentiles": [10, 90]}
    router.write_matrix(tmp_path / "m.parquet", ["Harbour"], ["Observatory"], **query)
    (row,) = pyarrow.parquet.read_table(tmp_path / "m.parquet").to_pylist()
    low, high = router.matrix("Harbour", "Observatory", **query).ravel()
    assert row["cost_p10"] == low < high == row["cost_p90"]


def test_a_failure_leaves_the_old_file(router, tmp_path):
    (tmp_path / "m.csv").write_text("old")
    with pytest.raises(waypost.UnknownPlace):
        router.write_matrix(tmp_path / "m.csv", [0, 1, 999], [0])
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("m.csv", "old")]


def test_a_huge_matrix_is_refused_with_the_way_to_stream_it(router):
    with pytest.raises(waypost.InputError, match="8,000.0 GB.*write_matrix"):
        router.matrix(np.zeros(1_000_000, int))
