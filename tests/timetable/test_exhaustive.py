import math
import tempfile
from datetime import timedelta
from pathlib import Path

import pytest
from feeds import write_feed
from hypothesis import given
from hypothesis import strategies as st
from oracle import DAY, FIRST_DAY, Oracle, random_feeds

import waypost

TIMES = st.integers(0, 20).map(lambda minutes: DAY + 60 * minutes) | st.just(DAY - 600)


def load(engine, tables, options):
    with tempfile.TemporaryDirectory() as folder:
        return engine.load(write_feed(Path(folder), tables), **options)


def assert_exact(router, oracle, time, horizon):
    query = {"depart": FIRST_DAY + timedelta(seconds=time), "horizon": horizon}
    places = router.network.ids.tolist()
    for origin in "s0", "s1", "P":
        tree, (row,) = router.tree(origin, **query), router.matrix([origin], places, **query)
        for position, destination in enumerate(places):
            arrival, rides = min(
                oracle.trade_off(origin, destination, time, horizon), default=(math.inf, 0)
            )
            assert tree.costs[position] == row[position] == tree.cost(destination) == arrival - time
            if arrival == math.inf:
                with pytest.raises(waypost.NoRoute):
                    router.route(origin, destination, **query)
                continue
            journey = router.route(origin, destination, **query)
            assert journey.cost == arrival - time
            assert journey.rides == rides or (journey.rides > rides and not journey.fewest_rides)
            oracle.check(journey, origin, destination, time)
            oracle.check(tree.route(destination), origin, destination, time)


@given(feed=random_feeds(), time=TIMES, horizon=st.sampled_from([900, 3600, 2 * DAY]))
def test_agrees_with_exhaustive_search(engine, choice, feed, time, horizon):
    tables, options = feed
    assert_exact(
        load(engine, tables, options).router(**choice), Oracle(tables, **options), time, horizon
    )


@given(
    feed=random_feeds(),
    time=TIMES,
    model=st.sampled_from(["time-expanded", "time-dependent"]),
    queue=st.sampled_from(waypost.Engine().strategies("queue")),
    tie_break=st.sampled_from(["none", "hops", "transfers", "distance", "toward-target"]),
)
def test_any_queue_and_tie_breaker(engine, feed, time, model, queue, tie_break):
    tables, options = feed
    router = load(engine, tables, options).router(model=model, queue=queue, tie_break=tie_break)
    assert_exact(router, Oracle(tables, **options), time, DAY)


@pytest.mark.parametrize("model", ["time-expanded-simple", "time-dependent-simple"])
@given(feed=random_feeds(), time=TIMES)
def test_simple_models_are_exact_but_for_change_times(engine, model, feed, time):
    tables, options = {**feed[0], "transfers": []}, feed[1]
    router = load(engine, tables, options).router(model=model)
    assert not router.exact
    assert_exact(router, Oracle(tables, 0, options["walk_radius"]), time, DAY)


@given(feed=random_feeds(), time=TIMES)
def test_condensed_model_is_a_lower_bound(engine, feed, time):
    network = load(engine, *feed)
    bound = network.router(model="condensed").tree("s0").costs
    assert (
        bound <= network.router().tree("s0", depart=FIRST_DAY + timedelta(seconds=time)).costs
    ).all()
