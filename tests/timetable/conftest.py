import pytest
from feeds import tables_of, write_feed

REALISTIC = [
    {"model": "time-expanded"},
    {"model": "time-dependent"},
    {"solver": "raptor"},
    {"solver": "csa"},
]


@pytest.fixture(params=REALISTIC, ids=lambda choice: next(iter(choice.values())))
def choice(request):
    """Each way of routing that keeps every rule."""
    return request.param


@pytest.fixture
def timetable(engine, tmp_path):
    def load(*runs, options=None, **tables):
        return engine.load(
            write_feed(tmp_path / "feed", tables_of(*runs, **tables)), **(options or {})
        )

    return load


@pytest.fixture
def choices():
    return REALISTIC
