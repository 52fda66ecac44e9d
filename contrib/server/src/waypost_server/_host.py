"""What the server knows about its network: routers, places and shapes."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from waypost import InputError, Point, Router
from waypost.plugin import ROLE_OF_ARGUMENT, great_circle
from waypost_server._requests import Place, Strategies, place_of

_ROUTERS_KEPT = 6
_MOST_SEGMENTS = 150_000
_MOST_POINTS = 40_000


class Host:
    """Networks differ in what they can do, and are asked through their features."""

    def __init__(self, default: Router) -> None:
        self._default = default
        self.network: Any = default.network
        self._routers: dict[str, Router] = {}
        self._making = threading.Lock()

    def router(self, strategies: Strategies) -> Router:
        names = strategies.model_dump(exclude_none=True)
        if not names:
            return self._default
        if (router := self._routers.get(key := str(names))) is None:
            # One at a time, so that a long preparation is not done twice.
            with self._making:
                router = self._routers[key] = self._routers.get(key) or self.network.router(**names)
                if len(self._routers) > _ROUTERS_KEPT:
                    del self._routers[next(iter(self._routers))]
        return router

    def places(self, given: Sequence[Place]) -> list[Any]:
        """A plain graph takes no points, so there the nearest node stands in."""
        snap = "static-graph" in self.network.features
        places = map(place_of, given)
        return [self.nearest(p, 1)[0]["id"] if snap and isinstance(p, Point) else p for p in places]

    @cached_property
    def facts(self) -> dict[str, Any]:
        network = self.network
        origin, destination, options = network.sample_query(np.random.default_rng(0))
        ids = network.ids.tolist()
        return {
            **network.describe(),
            "router": self._default.strategies,
            "strategies": {
                name: network.engine.strategies(role) for name, role in ROLE_OF_ARGUMENT.items()
            },
            "example": {
                "origin": self._describe(ids.index(origin)),
                "destination": self._describe(ids.index(destination)),
                **options,
            },
        }

    @cached_property
    def segments(self) -> list[Any]:
        return rounded(self.network.segments(), _MOST_SEGMENTS)

    def search(self, text: str, limit: int) -> list[dict[str, Any]]:
        if "timetable" in self.network.features:
            return [_stop(stop) for stop in self.network.search(text, limit)]
        found = np.flatnonzero(np.char.find(self._folded_ids, text.casefold()) >= 0)
        return [self._describe(index) for index in found[:limit]]

    def nearest(self, point: Point, limit: int) -> list[dict[str, Any]]:
        metres = great_circle(point.lat, point.lon, *self._coordinates.T)
        if np.isnan(metres).all():
            raise InputError("This network has no coordinates. Give an id instead of a position.")
        return [self._describe(index) for index in np.argsort(metres)[:limit]]

    def isochrones(
        self,
        router: Router,
        sources: list[Any],
        levels: list[float],
        inbound: bool,
        options: dict[str, Any],
    ) -> dict[str, Any]:
        if "roads" in self.network.features:
            coverage = self.network.coverage(sources, inbound=inbound, router=router, **options)
            areas: dict[str, Any] = coverage.isochrones(levels)
            return areas
        costs = router.tree(sources, inbound=inbound, limit=max(levels), **options).costs
        features = []
        for index in np.flatnonzero(np.isfinite(costs)):
            place, cost = self._describe(index), costs.item(index)
            at = [place.pop("lon"), place.pop("lat")]
            level = min(level for level in levels if level >= cost)
            geometry = None if None in at else {"type": "Point", "coordinates": at}
            features.append(
                {
                    "type": "Feature",
                    "geometry": geometry,
                    "properties": {**place, "cost": cost, "level": level},
                }
            )
        return {"type": "FeatureCollection", "features": features}

    def _describe(self, index: Any) -> dict[str, Any]:
        id_ = self.network.ids.item(index)
        if "timetable" in self.network.features:
            return _stop(self.network.stop(id_))
        lat, lon = (None if np.isnan(x) else x for x in self._coordinates[index].tolist())
        return {"id": id_, "name": str(id_), "lat": lat, "lon": lon}

    @cached_property
    def _folded_ids(self) -> NDArray[np.str_]:
        return np.array([str(id_).casefold() for id_ in self.network.ids.tolist()], str)

    @cached_property
    def _coordinates(self) -> NDArray[np.float64]:
        known = getattr(self.network, "coordinates", None)
        return np.full((len(self.network.ids), 2), np.nan) if known is None else known


def _stop(stop: Any) -> dict[str, Any]:
    return {"id": stop.id, "name": stop.name, "lat": stop.lat, "lon": stop.lon}


def rounded(shapes: NDArray[np.float64], most: int = _MOST_POINTS) -> list[Any]:
    """For drawing: to a metre, without gaps in the data, and an even sample if there are many."""
    shapes = shapes[~np.isnan(shapes).any(axis=tuple(range(1, shapes.ndim)))]
    return list(shapes[:: len(shapes) // most + 1].round(5).tolist())
