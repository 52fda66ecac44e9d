"""From coordinates to answers, against OSRM's contraction hierarchy and Valhalla's isochrones."""

import json
import warnings

import numpy as np
import pytest
import shapely

import waypost
from waypost import Point

ROUTES, SIDE, AREAS = 500, 1000, 10
# Snapping is part of the work, so no point lies on a node.
SCATTER_DEGREES = 1e-4


class City:
    def __init__(self, name, extract, folder):
        self.name, self.extract, self.folder = name, extract, folder
        self.router = self.build()
        self.network = self.router.network
        # Left out: islands that no ferry serves, whose points OSRM moves to the mainland, and the
        # nodes of ferry lines and of roads that only leave the map, which are far from any street.
        middle = self.network.ids[len(self.network.ids) // 2]
        reached = np.isfinite(self.network.coverage([middle]).times)
        near = [at for at in self.network.coordinates[reached, ::-1].tolist() if self._snaps(at)]
        self.share_of_nodes = len(near) / len(reached)
        self._near, self._rng = np.array(near), np.random.default_rng(1)

    def _snaps(self, position):
        try:
            return self.network.snap(*points([position]))[1] < 400
        except waypost.UnknownPlace:
            return False

    def build(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", waypost.WaypostWarning)
            return waypost.load(self.extract).router(solver="cch")

    def draw(self, *shape):
        """New [lon, lat] points."""
        near = self._near[self._rng.integers(len(self._near), size=shape)]
        self.drawn = (near + self._rng.normal(0, SCATTER_DEGREES, near.shape)).tolist()
        return self.drawn


def points(positions):
    return [Point(lat=lat, lon=lon) for lon, lat in positions]


@pytest.fixture(scope="module", params=["milan", "malta"])
def city(request, data, ask_peer, report, tmp_path_factory):
    name = request.param
    city = City(name.title(), data / f"osm/{name}.osm.pbf", tmp_path_factory.mktemp(name))
    ask_peer("osrm_build", city.extract, city.folder, city.draw(2))
    report(f"{city.name}: points are drawn near {city.share_of_nodes:.1%} of the nodes")
    return city


@pytest.mark.parametrize("overview", ["false", "full"])
def test_routes(race, report, ask_peer, city, overview):
    theirs, ours = [], []

    def peer():
        seconds, answers = ask_peer("osrm_routes", city.draw(ROUTES, 2), overview)
        theirs.extend(answer[1] if answer else np.nan for answer in answers)
        return seconds

    def routes():
        for pair in city.drawn:
            try:
                route = city.router.route(*points(pair))
            except waypost.NoRoute:
                ours.append(np.nan)
                continue
            ours.append(route.distance)
            assert overview == "false" or len(route.geometry) > 1

    title = f"{city.name}, a route's {'distance' if overview == 'false' else 'geometry'}"
    race(title, routes, {"OSRM": peer}, per=ROUTES, self_timed=True)
    ratios = np.divide(ours, theirs)
    report(f"  {np.isnan(ratios).sum()} of {len(ratios)} have no route on one side or both")
    assert np.nanmedian(ratios) == pytest.approx(1, abs=0.02)


def test_matrix(race, report, ask_peer, city):
    theirs, ours = [], []

    def peer():
        seconds, row = ask_peer("osrm_matrix", *city.draw(2, SIDE))
        theirs.extend(row)
        return seconds

    def matrix():
        ours.extend(city.router.matrix(*map(points, city.drawn))[0])

    race(f"{city.name}, matrix", matrix, {"OSRM": peer}, rounds=5, self_timed=True)
    ratios = np.divide(ours, np.array(theirs, float))
    report(f"  {(~np.isfinite(ratios)).sum()} of {len(ratios)} cells checked have no route")
    assert np.nanmedian(ratios) == pytest.approx(1, abs=0.25)


def test_from_extract_to_first_route(race, ask_peer, city, tmp_path):
    ends = city.draw(2)
    race(
        f"{city.name}, from extract to first route",
        lambda: city.build().route(*points(ends)).distance,
        {"OSRM": lambda: ask_peer("osrm_build", city.extract, tmp_path, ends)[0]},
        rounds=2,
        self_timed=True,
    )


def test_isochrones(race, report, ask_peer, city):
    ask_peer("valhalla_build", city.extract, city.folder)
    theirs, ours = [], []

    def peer():
        seconds, texts = ask_peer("valhalla_isochrones", city.draw(AREAS), [5, 10])
        theirs.extend(texts)
        return seconds

    def isochrones():
        for point in points(city.drawn):
            areas = city.network.coverage([point], limit=600).isochrones([300, 600])
            ours.append(json.dumps(areas, separators=(",", ":")))

    title = f"{city.name}, isochrones of 5 and 10 minutes"
    race(title, isochrones, {"Valhalla": peer}, rounds=5, per=AREAS, self_timed=True)
    sizes = [np.mean([len(text) for text in side]) / 1000 for side in (ours, theirs)]
    report(f"  {sizes[0]:.1f} kB, Valhalla {sizes[1]:.1f} kB")
    a, b = (
        [shapely.union_all(shapely.make_valid(shapely.from_geojson(text))) for text in side]
        for side in (ours, theirs)
    )
    overlap = np.median(
        shapely.area(shapely.intersection(a, b)) / shapely.area(shapely.union(a, b))
    )
    report(f"  the areas share {overlap:.0%} of their union, in the median")
    assert overlap > 0.5
