"""The HTTP routes."""

import math
import time
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, HTTPException
from fastapi import Query as Parameter
from fastapi.responses import FileResponse

from waypost import InputError, Point, Router, __version__
from waypost_server._guards import Answer, Limits, guard
from waypost_server._host import Host, rounded
from waypost_server._requests import (
    IsochronesQuery,
    JourneysQuery,
    MatrixQuery,
    Problem,
    Query,
    RouteQuery,
)

_PAGE = Path(__file__).with_name("page")
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": description}
    for status, description in {
        400: "A place, a time or a strategy cannot be used",
        404: "There is no route",
        413: "The request is too large",
        422: "A field is malformed, or the query ran out of time",
    }.items()
}


def create_app(
    router: Router, *, limits: Limits | None = None, hosts: Collection[str] | None = None
) -> FastAPI:
    """An application for the router's network. With `hosts`, it answers only under those names."""
    limits = limits or Limits()
    # FastAPI's own documentation pages load their scripts from another site.
    app = FastAPI(title="Waypost", version=__version__, docs_url=None, redoc_url=None)
    guard(app, limits, hosts)
    host = Host(router)
    for routes in _descriptions(host), _queries(host, limits):
        app.include_router(routes, prefix="/api", responses=_PROBLEMS)
    for path, file in (
        ("/", "index.html"),
        ("/page.css", "page.css"),
        ("/page.js", "page.js"),
        ("/map.js", "map.js"),
    ):
        _add_file(app, path, file)
    return app


def _add_file(app: FastAPI, path: str, file: str) -> None:
    app.add_api_route(path, lambda: FileResponse(_PAGE / file), include_in_schema=False)


def _descriptions(host: Host) -> APIRouter:
    api = APIRouter()

    @api.get("/network")
    def network() -> Answer:
        """Facts about the network, the installed strategies, and an example query."""
        return Answer(host.facts)

    @api.get("/segments")
    def segments() -> Answer:
        """The network's lines for drawing, as two (lat, lon) ends each. A sample if there are many."""
        return Answer(host.segments)

    @api.get("/stops")
    def stops(
        q: Annotated[str | None, Parameter(max_length=200)] = None,
        lat: float | None = None,
        lon: float | None = None,
        limit: Annotated[int, Parameter(ge=1, le=100)] = 10,
    ) -> Answer:
        """The stops whose name holds `q`, or those nearest to a position. On a graph, its nodes."""
        if q is not None:
            return Answer(host.search(q, limit))
        if lat is None or lon is None:
            raise InputError("Give either q, or lat and lon.")
        return Answer(host.nearest(Point(lat=lat, lon=lon), limit))

    return api


def _queries(host: Host, limits: Limits) -> APIRouter:
    api = APIRouter()

    def options(query: Query) -> dict[str, Any]:
        return {**query.options(), "timeout": limits.seconds}

    @api.post("/route")
    def route(query: RouteQuery) -> Answer:
        """The cheapest route, or the earliest journey."""
        origin, destination = host.places([query.origin, query.destination])
        return Answer(
            host.router(query.strategies).route(origin, destination, **options(query)).to_dict()
        )

    @api.post("/journeys")
    def journeys(query: JourneysQuery) -> Answer:
        """Each trade-off of arrival against rides, or with `until` all best journeys in a window."""
        origin, destination = host.places([query.origin, query.destination])
        found = host.router(query.strategies).routes(origin, destination, **options(query))
        return Answer([journey.to_dict() for journey in found])

    @api.post("/explore")
    def explore(query: RouteQuery) -> Answer:
        """A route with the places searched, as (lat, lon), and the milliseconds that it takes."""
        router, (origin, destination) = (
            host.router(query.strategies),
            host.places([query.origin, query.destination]),
        )
        space = router.explore(origin, destination, **options(query))
        # Timed apart, so that work which only a first query does is left out.
        started = time.perf_counter()
        router.route(origin, destination, **options(query))
        milliseconds = 1000 * (time.perf_counter() - started)
        return Answer(
            {
                "route": space.route.to_dict(),
                "text": str(space.route),
                "lines": [rounded(line) for line in host.network.route_lines(space.route)],
                "searched": rounded(space.coordinates),
                "milliseconds": milliseconds,
                "strategies": router.strategies,
            }
        )

    @api.post("/matrix")
    def matrix(query: MatrixQuery) -> Answer:
        """`costs` has a row for each origin, with null where there is no route."""
        ends = query.origins, query.destinations or query.origins
        if len(ends[0]) * len(ends[1]) > limits.cells:
            raise HTTPException(
                413, f"A matrix may have {limits.cells:,} cells. Ask for it in parts."
            )
        costs = host.router(query.strategies).matrix(*map(host.places, ends), **options(query))
        return Answer(
            {"costs": [[None if c == math.inf else c for c in row] for row in costs.tolist()]}
        )

    @api.post("/isochrones")
    def isochrones(query: IsochronesQuery) -> Answer:
        """GeoJSON: on roads the area within each level, and elsewhere the places within them."""
        router, sources = host.router(query.strategies), host.places(query.sources)
        return Answer(host.isochrones(router, sources, query.levels, query.inbound, options(query)))

    return api
