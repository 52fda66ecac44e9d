"""Requests per second from 16 clients, which share the machine's cores with the server."""

import http.client
import json
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from serving import serving

CLIENTS, SECONDS = 16, 6


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("solver", ["cch", "labeling"])
def test_routes_on_milan(benchmark, report, load, data, solver, workers):
    milan = load("osm/milan.osm.pbf")
    reached = milan.ids[np.isfinite(milan.coverage([milan.ids[5000]]).times)]
    ends = np.random.default_rng(0).choice(reached, (2, 500))
    cases = list(zip(*ends.tolist(), milan.router(solver="cch").pairs(*ends), strict=True))

    def client(number):
        connection, answered = http.client.HTTPConnection(url.removeprefix("http://")), 0
        end = time.monotonic() + SECONDS
        while time.monotonic() < end:
            origin, destination, cost = cases[(31 * number + answered) % len(cases)]
            body = json.dumps({"origin": origin, "destination": destination}).encode()
            connection.request("POST", "/api/route", body, {"content-type": "application/json"})
            answer = connection.getresponse().read()
            assert answer.startswith(
                f'{{"cost":{cost},'.encode() if cost < np.inf else b'{"detail"'
            )
            answered += 1
        return answered

    flags = "--solver", solver, "--workers", workers
    with serving(data / "osm/milan.osm.pbf", *flags) as url, ThreadPoolExecutor(CLIENTS) as pool:
        count = benchmark.pedantic(lambda: sum(pool.map(client, range(CLIENTS))), rounds=1)
    report(
        f"Milan on {solver}, {workers} worker(s): {count / benchmark.stats['min']:.0f} routes a second"
    )
