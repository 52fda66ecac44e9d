import bz2
import gzip
import lzma
import zipfile

import pytest

import waypost

CLEAN = "from,to,weight\nÅ,b,1.5\nb,007,1200.25\nÅ,007,2000\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
GRAPH = b"c a comment\np sp 4 3\na 1 2 5\nc another\n\na 2 3 7\na 1 2 4\n"


@pytest.fixture
def load(engine, tmp_path):
    def write_and_load(content, name="graph.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return engine.load(tmp_path / name, **options)

    return write_and_load


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        SEMICOLONS,
        SEMICOLONS.replace("1200,25", "1.200,25").replace("2000", "2 000"),
        CLEAN.replace("1200.25", '"1,200.25"'),
        CLEAN.replace("1.5", '"1,5"').replace("1200.25", '"1200,25"'),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n,,,,\r\n"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        "sep=;\n" + SEMICOLONS,
        "Roads, as of May\n\n" + CLEAN,
        CLEAN.replace("from,to,weight", "Source,Target,Travel time (min)"),
        CLEAN.partition("\n")[2],
        "id,cost,to_node,from_node\n1,1.5,b,Å\n2,1200.25,007,b\n3,2000,007,Å",
        gzip.compress(CLEAN.encode(), mtime=0),
    ],
)
def test_edge_list_as_people_save_it(load, content):
    route = load(content).router().route("Å", "007")
    assert (route.cost, route.nodes) == (1201.75, ["Å", "b", "007"])


def test_a_guessed_code_page_is_reported(load):
    with pytest.warns(waypost.WaypostWarning, match="not UTF-8.*line 2"):
        assert "Å" in load(CLEAN.encode("cp1252")).ids
    with pytest.raises(waypost.InputError, match="without strict"):
        load(CLEAN.encode("cp1252"), strict=True)
    assert "Ж" in load(CLEAN.replace("Å", "Ж").encode("cp1251"), encoding="cp1251").ids


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from;to;weight\na;b;1,234\n", "line 2.*could be 1.234 or 1234.*decimal"),
        ("from;to;weight\na;b;1.234\n", "could be 1.234 or 1234"),
        ("from;to;weight\na;b;1,5\nb;c;2.5\n", "line 3.*'2.5' is not a number"),
        ("from,to,length,time\na,b,1,2\n", "'length' and 'time' could each be the weight"),
        ("from,to,id\na,b,1\n", "clearly the weight column"),
        ("p,q,r\na,b,1\n", "clearly the tail column. Choose it with the option tail"),
        ("from,to,weight\na,b,1,5\n", "line 2 has 4 values under 3 columns"),
        ("from,to,weight\n\na,b,-1\n", "line 3: the weight -1 is negative"),
        ("from,to,weight\na,b,NaN\n", "line 2.*NaN"),
        ("from,to,weight\na,b,1\na,b\n", "line 3: the column 'weight' is empty"),
        ("from,to,weight\na,b,5 km\n", "'5 km' is not a number"),
        ("from,to,weight\n", "no arcs"),
        ("", "is empty"),
        (bytes(range(256)), "no format that an installed reader knows"),
    ],
)
def test_doubtful_edge_list(load, content, message):
    with pytest.raises(waypost.InputError, match=message):
        load(content)


def test_options_settle_doubts(load):
    network = load("p;q;r;s\n1;2;1.234;7\n", tail="q", head="p", weight="r", decimal=",")
    assert network.router().route(2, 1).cost == 1234
    with pytest.raises(waypost.InputError, match="no column 'wieght'. Did you mean 'weight'"):
        load(CLEAN, weight="wieght")


def test_node_table(load, tmp_path):
    (tmp_path / "nodes.csv").write_text("id;lat;lon\n2;50,125;8,250\n1;51;9\n3;52;10\n")
    network = load("u,v,cost\n1,2,3\n", nodes=tmp_path / "nodes.csv")
    assert network.ids.tolist() == [2, 1, 3]
    assert network.coordinates[0].tolist() == [50.125, 8.25]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_dimacs_is_found_by_content(load, pack):
    network = load(pack(GRAPH), "anything")
    assert network.ids.tolist() == [1, 2, 3, 4]
    assert network.router().route(1, 3).arcs == [2, 1]


def test_dimacs_in_a_zip(engine, tmp_path):
    with zipfile.ZipFile(tmp_path / "g.zip", "w") as archive:
        archive.writestr("g.gr", GRAPH.replace(b"\n", b"\r\n"))
    assert engine.load(tmp_path / "g.zip").router().route(1, 3).cost == 11


def test_dimacs_coordinates(load, tmp_path):
    lines = "".join(f"v {node} {-node * 10**6} 40500000\n" for node in (4, 3, 2, 1))
    (tmp_path / "X-d.A.co").write_text(f"p aux sp co 4\n{lines}")
    assert load(GRAPH, "X-t.A.gr").coordinates[1].tolist() == [40.5, -2]
    with pytest.warns(waypost.WaypostWarning, match="is for 4 nodes"):
        assert load(GRAPH.replace(b"sp 4", b"sp 5"), "X-t.A.gr").coordinates is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GRAPH[:-8], "has 2 arcs, but line 2 promises 3. It is truncated"),
        (GRAPH[:-3], "line 7: 'a 1 2' .*truncated"),
        (gzip.compress(GRAPH, mtime=0)[:-9], "truncated or corrupt"),
        (GRAPH.replace(b"2 3 7", b"2 9 7"), "line 6: there is no node 9"),
        (GRAPH.replace(b"2 3 7", b"2 3 -7"), "line 6: the weight -7 is negative"),
        (GRAPH.replace(b"2 3 7", b"2 x 7"), "line 6: 'a 2 x 7' is not like"),
        (GRAPH.replace(b"sp 4", b"sp 99999999999"), "promises 99,999,999,999 nodes"),
        (b"a 1 2 3\n", "no line like 'p sp"),
    ],
)
def test_bad_dimacs(load, content, message):
    with pytest.raises(waypost.InputError, match=f"g.gr.* {message}"):
        load(content, "g.gr")


def test_missing_file_suggests_a_neighbour(load, engine, tmp_path):
    load(CLEAN)
    with pytest.raises(waypost.InputError, match="does not exist. Did you mean 'graph.csv'"):
        engine.load(tmp_path / "grahp.csv")


def test_size_limit(load):
    with pytest.raises(waypost.InputError, match="raise the option max_size"):
        load(gzip.compress(CLEAN.encode()), max_size=10)


def test_one_name_typed_in_two_ways_is_not_silent(load):
    with pytest.warns(waypost.WaypostWarning, match="line 3: 'KÖLN' and 'Ko\u0308ln'"):
        network = load("from,to,weight\nBonn,Ko\u0308ln,1\nKÖLN,Mainz,1\n")
    assert network.router().route("Bonn", "Köln").cost == 1


def test_a_oneway_column_that_would_matter_is_reported(engine, tmp_path):
    path = tmp_path / "edges.csv"
    path.write_text("from,to,length,oneway\nA,B,1,no\nB,A,1,no\nB,C,2,yes\n")
    assert not engine.load(path).report
    with pytest.warns(waypost.WaypostWarning, match="oneway.*line 4"):
        engine.load(path, directed=False)
    path.write_text("from,to,length,oneway\nA,B,1,no\nB,C,2,yes\n")
    with pytest.warns(waypost.WaypostWarning, match="oneway.*line 2"):
        engine.load(path)
