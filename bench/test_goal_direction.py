"""Remakes Tables 2 to 5 of Pajor (2008) and Table 1 of Schulz, Wagner and Weihe (1999).

Every row is checked against the plain search on the same 1,000 seeded queries.
"""

import time

import pytest

import waypost

QUERIES = 1000
# Each feed with the hours within which a journey must arrive.
FEEDS = {
    "db-fernverkehr-2019": 24,
    "sncf-ter-2019": 24,
    "indian-railways-2025": 48,
    "bydgoszcz-2020": 6,
}
TABLES = {
    "pajor_2": [
        {"prune": f"arc-flags:regions=64,tie_break={rule}"}
        for rule in ("hops", "transfers", "distance", "toward-target")
    ],
    "pajor_3": [{"prune": f"arc-flags:regions={regions}"} for regions in (8, 16, 32, 64, 128)],
    "pajor_4": [{"heuristic": f"alt:landmarks={count}"} for count in (2, 4, 8, 16, 32, 64)],
    "pajor_5": [
        {"heuristic": "straight-line"},
        {"heuristic": "alt"},
        {"heuristic": "target-landmark"},
        {"prune": "arc-flags"},
        {"heuristic": "alt", "prune": "arc-flags"},
        {"prune": ["arc-flags", "angles"]},
        {"heuristic": "alt", "prune": ["arc-flags", "angles"]},
    ],
    "schulz_1": [
        {"queue": "dial"},
        {"prune": "angles"},
        {"model": "selected-stations"},
        {"model": "selected-stations", "prune": "angles:graph=train"},
        {"model": "selected-stations", "prune": "angles"},
    ],
}


def table(report, title, network, entries, **options):
    entries = [{"solver": "labeling", **entry} for entry in [{}, *entries]]
    comparison = waypost.compare(network, entries, queries=QUERIES, processes=2, **options)
    plain = comparison.rows[0]
    report(f"{title}: settled, times fewer; query ms, times less; preparation s")
    for row in comparison.rows:
        assert (row.queries, row.mismatches) == (QUERIES, 0), row
        report(
            f"  {row.strategy.removeprefix('solver=labeling') or ' plain':<62}"
            f"{row.settled:>9,.0f}{plain.settled / row.settled:>7.1f}"
            f"{row.query_ms:>9.2f}{plain.query_ms / row.query_ms:>7.1f}{row.preparation_ms / 1000:>8.1f}"
        )


@pytest.mark.parametrize("feed", FEEDS)
@pytest.mark.parametrize("name", TABLES)
def test_paper_table(report, load, name, feed):
    table(
        report,
        f"{name} on {feed}",
        load(f"gtfs/{feed}.zip"),
        TABLES[name],
        horizon=3600 * FEEDS[feed],
    )


def test_new_york(report, new_york):
    entries = [
        {"heuristic": "straight-line"},
        {"heuristic": "alt"},
        {"prune": "arc-flags"},
        {"heuristic": "alt", "prune": "arc-flags"},
    ]
    table(report, "USA-road-t.NY", new_york, entries)


@pytest.mark.parametrize(
    ("source", "choice", "ends", "query"),
    [
        ("dimacs/USA-road-t.NY.gr.gz", {"heuristic": "alt"}, (1, 9000), {}),
        (
            "gtfs/db-fernverkehr-2019.zip",
            {"prune": "arc-flags"},
            ("8000105", "8011160"),
            {"depart": "2019-03-15T08:00"},
        ),
    ],
    ids=["roads", "rail"],
)
def test_opening_a_saved_file(report, load, tmp_path, source, choice, ends, query):
    started = time.perf_counter()
    router = load(source).router(**choice)
    cost = router.route(*ends, **query).cost
    from_source = time.perf_counter() - started
    router.save(tmp_path / "saved")
    started = time.perf_counter()
    assert waypost.load(tmp_path / "saved").router().route(*ends, **query).cost == cost
    from_file = time.perf_counter() - started
    report(
        f"first route, {source} {choice}: {from_source:.2f} s, "
        f"saved {from_file:.2f} s, ratio {from_source / from_file:.1f}"
    )
