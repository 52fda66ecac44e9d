"""Seeded damage to each format must end in an answer or a WaypostError, and never in a PluginError."""

import gzip
import io
import os
import random
import re
import zipfile
import zlib
from contextlib import suppress

import numpy as np
import pytest
from feeds import tables_of, transfer, write_feed

import waypost
import waypost_sample

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::waypost.WaypostWarning")]

ROUNDS = int(os.environ.get("WAYPOST_FUZZ_ROUNDS", 150))
JUNK = [
    b"",
    b"0",
    b"-1",
    b"1",
    b"4",
    b"99999999999999999999",
    b"2147483648",
    b"1e999",
    b"nan",
    b"0.5",
    b"x",
]
JUNK += [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\x00",
    b"\xff",
    "²é".encode(),
    b"99:99:99",
    b"9999:00:00",
    b"00000000",
    b"99991231",
    b"null",
    b"[]",
    b"%",
    b"*",
]
DIMACS = b"c roads\np sp 4 5\na 1 2 7\na 2 3 1\na 3 4 0\na 4 1 12\na 1 3 9\n"


def damage(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, kind = rng.randrange(len(data) + 1), rng.randrange(10)
        words, lines = list(re.finditer(rb"[\w.:]+", data)), data.split(b"\n")
        if kind < 5 and words:
            word = rng.choice(words)
            new = rng.choice(JUNK) if kind < 4 else rng.choice(words)[0]
            data = data[: word.start()] + new + data[word.end() :]
        elif kind < 7:
            data = data[:at] + rng.choice([*JUNK, rng.randbytes(1)]) + data[at + 1 :]
        elif kind < 9:
            lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
            data = b"\n".join(lines)
        else:
            data = data[:at]
    return data


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def damage_archive(files, rng):
    if rng.random() < 0.15:
        return damage(zipped(files), rng)
    name = rng.choice(sorted(files))
    return zipped({**files, name: damage(files[name], rng)})


def fuzz(engine, path, make):
    outcomes = set()
    for seed in range(ROUNDS):
        path.write_bytes(make(random.Random(seed)))
        try:
            network = engine.load(path)
            outcomes.add("loaded")
            if len(network.ids):
                origin, destination, options = network.sample_query(np.random.default_rng(0))
                router = network.router()
                router.tree(origin, **options)
                with suppress(waypost.NoRoute):
                    str(router.route(origin, destination, **options))
        except Exception as error:
            if isinstance(error, waypost.PluginError) or not isinstance(
                error, waypost.WaypostError
            ):
                raise AssertionError(f"seed {seed}: {error!r}") from error
            outcomes.add("refused")
    assert outcomes == {"loaded", "refused"}


def test_dimacs(engine, tmp_path):
    fuzz(
        engine,
        tmp_path / "a.gr",
        lambda rng: damage(rng.choice([DIMACS] * 4 + [gzip.compress(DIMACS, mtime=0)]), rng),
    )


def test_edge_list(engine, tmp_path):
    data = b'from,to,seconds\nA,B,1.5\nB,C,2\n"C",A,30\nC,7,0\n'
    fuzz(engine, tmp_path / "a.csv", lambda rng: damage(data, rng))


def test_gtfs(engine, tmp_path):
    tables = tables_of(
        "t1: A 08:00, B, C 08:30",
        "b1: C 08:40-08:41, D 25:00",
        "b2: D 06:00, A 06:30",
        stops=[{"stop_id": "S", "location_type": 1}, {"stop_id": "C", "parent_station": "S"}],
        transfers=[
            transfer("C", "C", 2, 60),
            transfer("C", "C", 4, from_trip_id="t1", to_trip_id="b1"),
        ],
        frequencies=[
            {"trip_id": "b2", "start_time": "06:00:00", "end_time": "09:00:00", "headway_secs": 600}
        ],
        calendar_dates=[{"service_id": "s", "date": 20210503, "exception_type": 2}],
    )
    files = {
        file.name: file.read_bytes() for file in write_feed(tmp_path / "feed", tables).iterdir()
    }
    fuzz(engine, tmp_path / "a.zip", lambda rng: damage_archive(files, rng))


@pytest.mark.parametrize("name", ["db-three-trains", "swiss-brienz-rothorn"])
def test_hafas(engine, shared, tmp_path, name):
    with zipfile.ZipFile(shared / f"data/hafas/{name}.zip") as archive:
        files = {item: archive.read(item)[:6000] for item in archive.namelist() if item[-1] != "/"}
    fuzz(engine, tmp_path / "a.zip", lambda rng: damage_archive(files, rng))


@pytest.mark.parametrize(
    ("source", "choice"),
    [
        (waypost_sample.ROADS, {"solver": "cch"}),
        (waypost_sample.OSM, {"heuristic": "alt"}),
        (waypost_sample.TIMETABLE, {}),
    ],
    ids=["graph", "roads", "timetable"],
)
def test_saved_file(engine, tmp_path, source, choice):
    engine.load(source).router(**choice).save(path := tmp_path / "a.waypost")
    data = path.read_bytes()
    for seed in range(ROUNDS):
        if (damaged := damage(data, random.Random(seed))) != data:
            path.write_bytes(damaged)
            with pytest.raises(waypost.InputError):
                engine.load(path)

    def with_a_fitting_checksum(rng):
        body = bytearray(data[:-4])
        body[rng.randrange(len(body))] = rng.choice(b"0129a-\x00\x7f\xff")
        return body + zlib.crc32(body).to_bytes(4, "little")

    outcomes = set()
    for seed in range(ROUNDS):
        path.write_bytes(with_a_fitting_checksum(random.Random(seed)))
        try:
            outcomes.add(type(engine.load(path)))
        except waypost.WaypostError:
            outcomes.add(None)
    assert len(outcomes) == 2
