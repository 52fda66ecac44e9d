import geopandas
import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import waypost
import waypost_sample
from waypost_adapters import (
    from_networkx,
    from_osmnx,
    from_scipy,
    from_table,
    matrix_frame,
    to_frame,
)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("solver", ["labeling", "cch"])
def test_networkx_keeps_ids_of_any_type(engine, kind, solver):
    nodes, rng = [(0, 1), (1, 0), 0, 1, "1", 2.5, frozenset([3]), "lone"], np.random.default_rng(0)
    graph = kind()
    graph.add_nodes_from(nodes)
    graph.add_weighted_edges_from(
        (nodes[a], nodes[b], w) for a, b, w in rng.integers(0, 7, (25, 3))
    )
    router, edges = (
        from_networkx(graph, engine=engine).router(solver=solver),
        list(graph.edges(data="weight")),
    )
    for origin in nodes:
        costs = nx.single_source_dijkstra_path_length(graph, origin)
        assert to_frame(router.tree(origin)).cost.to_dict() == {
            n: costs.get(n, np.inf) for n in nodes
        }
        for destination, cost in costs.items():
            route = router.route(origin, destination)
            assert (route.nodes[0], route.nodes[-1]) == (origin, destination)
            assert (
                nx.path_weight(graph, route.nodes, "weight")
                == sum(edges[arc][2] for arc in route.arcs)
                == cost
            )
    assert matrix_frame(router, nodes[:2]).index.tolist() == nodes[:2]


def test_ids_that_a_file_cannot_hold_are_not_saved(tmp_path):
    network = from_networkx(nx.grid_2d_graph(3, 3), weight=None)
    assert network.router().route((0, 0), (2, 2)).cost == 4
    with pytest.raises(waypost.InputError, match="ints or strings"):
        network.save(tmp_path / "grid.waypost")


def test_a_misspelt_or_missing_weight_is_an_error():
    graph = nx.DiGraph(
        [("a", "b", {"length": 1, "toll": 1, "cost": -1}), ("b", "c", {"length": 2})]
    )
    for weight, message in (
        ("lenght", "Did you mean 'length'"),
        ("toll", "from 'b' to 'c' has no"),
        ("cost", "weight -1"),
    ):
        with pytest.raises(waypost.InputError, match=message):
            from_networkx(graph, weight)
    with pytest.raises(waypost.InputError, match="Did you mean 'length'"):
        from_table(nx.to_pandas_edgelist(graph), "source", "target", "lenght")
    assert (
        from_networkx(graph, lambda u, v, edge: 2 * edge["length"]).router().route("a", "c").cost
        == 6
    )


def test_osmnx_graphs_and_their_tables():
    graph = osmnx.graph_from_xml(waypost_sample.OSM)
    origin, projected = next(iter(graph)), osmnx.project_graph(graph)
    costs = nx.single_source_dijkstra_path_length(graph, origin, weight="length")
    nodes, edges = osmnx.graph_to_gdfs(projected)
    assert isinstance(nodes, geopandas.GeoDataFrame)
    for network in (
        from_osmnx(graph),
        from_osmnx(projected),
        from_table(edges, "u", "v", "length", nodes=nodes),
    ):
        router = network.router(heuristic="straight-line")
        assert {node: router.route(origin, node).cost for node in costs} == pytest.approx(costs)
        at = graph.nodes[origin]
        assert network.coordinates[network.index(origin)] == pytest.approx([at["y"], at["x"]])


def test_scipy_keeps_stored_zeros_and_sums_duplicates():
    matrix = sparse.coo_array(([0.0, 2, 3, 9], ([0, 1, 1, 0], [1, 2, 2, 2])), shape=(4, 4))
    for directed in True, False:
        costs = from_scipy(matrix, directed=directed).router().matrix(range(4))
        np.testing.assert_array_equal(costs, dijkstra(matrix.tocsr(), directed=directed))
    with pytest.raises(waypost.InputError, match="square sparse"):
        from_scipy(matrix.toarray())


def test_tables_keep_text_ids_and_refuse_gaps():
    edges = pd.DataFrame({"from": ["007", "NA"], "to": ["NA", "7"], "weight": [1, 2]}, index=[5, 3])
    router = from_table(edges).router()
    assert to_frame(router.route("007", "7")).node.tolist() == ["007", "NA", "7"]
    assert to_frame(router.nearest("007", ["7", "NA"], 2)).values.tolist() == [["NA", 1], ["7", 3]]
    with pytest.raises(waypost.InputError, match="Row 1.*not a number"):
        from_table(edges.assign(weight=pd.array([1, None], "Int64")))


def test_results_of_timetables_and_roads(engine):
    router, query = engine.load(waypost_sample.TIMETABLE).router(), {"depart": "2026-05-04T08:00"}
    assert to_frame(router.route("Harbour", "Observatory", **query)).line.dropna().tolist() == [
        "1",
        "T",
        "2",
    ]
    assert to_frame(router.routes("Harbour", "Observatory", **query)).rides.tolist() == [3]
    frame = matrix_frame(
        router, ["Harbour"], ["Station"], until="09:00", percentiles=[5, 95], **query
    )
    assert frame.loc[5].at["Harbour", "Station"] < frame.loc[95].at["Harbour", "Station"]
    roads = engine.load(waypost_sample.OSM)
    assert to_frame(roads.coverage(roads.ids[:1])).time.iloc[0] == 0
    assert to_frame(waypost.compare(roads, [{}], queries=2)).mismatches.tolist() == [0]
