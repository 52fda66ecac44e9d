import csv
import io
import json

import pytest
from graphs import grid

import waypost
from waypost.contracts import Heuristic
from waypost_sample import ROADS, TIMETABLE


class Wild(Heuristic):
    def estimate(self, node):
        return 500 * (node % 3)


def test_the_same_seed_gives_the_same_work(engine):
    network = grid(engine, 15)
    runs = [waypost.compare(network, [{"queue": "heap"}], seed=seed).rows[0] for seed in (1, 1, 2)]
    assert runs[0].settled == runs[1].settled != runs[2].settled
    assert runs[0].relaxed > runs[0].settled
    assert runs[0].query_ms > 0


def test_wrong_and_refused_strategies_are_named(engine):
    entries = [{"queue": "dial"}, {"heuristic": Wild}, {"tie_break": "transfers"}]
    with pytest.warns(waypost.WaypostWarning, match="heuristic=Wild"):
        result = waypost.compare(grid(engine, 15), entries)
    assert result.wrong == ["heuristic=Wild"]
    assert "WRONG" in str(result)
    assert "needs a model that tells boarding" in result.rows[2].note


def test_rank_is_the_number_of_nodes_settled(engine):
    network = grid(engine, 15, lambda rng, count: rng.random(count) + 1)
    steps = []
    result = waypost.compare(
        network,
        [{"queue": "heap"}],
        queries=3,
        by_rank=True,
        progress=lambda *step: steps.append(step),
    )
    assert [(row.rank, row.settled) for row in result.rows] == [
        (2**i, 2**i + 1) for i in range(1, 8)
    ]
    assert steps[-1] == ("queue=heap", 21, 21)


def test_command_runs_every_combination(cli):
    status, output, progress = cli(
        "compare", ROADS, "--queue", "heap,k-ary-heap:arity=5", "--tie-break", "none,hops", "--csv"
    )
    rows = list(csv.DictReader(io.StringIO(output)))
    assert (status, len(rows)) == (0, 4)
    assert {row["mismatches"] for row in rows} == {"0"}
    assert "20 of 20" in progress


def test_command_on_a_timetable(cli):
    status, output, _ = cli(
        "compare", TIMETABLE, "--model", "time-expanded,time-dependent,condensed", "--json"
    )
    rows = json.loads(output)["rows"]
    assert status == 0
    assert [(row["exact"], row["mismatches"] > 0) for row in rows] == [
        (True, False),
        (True, False),
        (False, True),
    ]


def test_a_crash_counts_as_wrong_and_a_typo_is_refused(engine):
    class Crashing(Heuristic):
        def estimate(self, node):
            return 1 // 0

    network = engine.from_arrays([1, 2], [2, 1], [1, 1])
    with pytest.warns(waypost.WaypostWarning, match="Crashing"):
        result = waypost.compare(network, [{}, {"heuristic": Crashing}])
    assert result.wrong == ["heuristic=Crashing"]
    assert "(in estimate, test_compare.py, line " in result.rows[1].note
    with pytest.raises(waypost.StrategyError, match="'dial'"):
        waypost.compare(network, [{"queue": "dail"}])
    with pytest.raises(waypost.InputError, match="tie-breaker"):
        engine.strategies("tie_break")
