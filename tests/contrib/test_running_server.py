"""`waypost serve` as a process on loopback: under load, and its page in Chromium."""

import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

import waypost_sample

pytestmark = pytest.mark.slow

SCRIPT = "<script>document.title='ran'</script><img src=x>"


@contextmanager
def serving(*arguments):
    command = [sys.executable, "-m", "waypost", "serve", *arguments, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
        finally:
            process.terminate()


def test_sixteen_clients_for_a_minute(engine):
    router, rng = engine.load(waypost_sample.TIMETABLE).router(), np.random.default_rng(0)
    cases = []
    for strategies in [{}, {"solver": "csa"}, {"model": "time-expanded"}] * 10:
        origin, destination, options = router.network.sample_query(rng)
        body = {"origin": origin, "destination": destination, **options}
        cases.append(({**body, "strategies": strategies}, router.route(**body).cost))

    def client(number):
        answered, end = 0, time.monotonic() + 60
        with httpx.Client(base_url=url, timeout=60, trust_env=False) as session:
            while time.monotonic() < end:
                body, cost = cases[(number + answered) % len(cases)]
                assert (
                    session.post("/api/route", json=body).raise_for_status().json()["cost"] == cost
                )
                answered += 1
                time.sleep(0.05)
        return answered

    with serving(waypost_sample.TIMETABLE) as url, ThreadPoolExecutor(16) as pool:
        assert min(pool.map(client, range(16))) > 1


@pytest.fixture
def page():
    names = "chromium", "chromium-browser", "google-chrome"
    program = next(filter(None, map(shutil.which, names)), None) or pytest.skip(
        "needs Chromium on the PATH"
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program).new_page()
        expect.set_options(timeout=30_000)
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request", lambda r: r.url.startswith("http://127.0.0.1:") or problems.append(r.url)
        )
        yield page
        assert problems == []


def colours(canvas):
    script = """canvas => { const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        return [...new Set(new Uint32Array(data.buffer))]; }"""
    canvas.page.evaluate("new Promise(requestAnimationFrame)")
    return {value.to_bytes(4, "little")[:3].hex() for value in canvas.evaluate(script)}


def test_two_strategies_side_by_side_and_names_stay_text(page, tmp_path):
    feed = shutil.copytree(waypost_sample.TIMETABLE, tmp_path / "feed")
    (feed / "stops.txt").write_text((feed / "stops.txt").read_text().replace("Observatory", SCRIPT))
    with serving(feed) as url:
        page.goto(url)
        expect(page.locator(".timing").last).to_contain_text("settled")
        page.fill("#origin", "Harbour")
        page.fill("#destination", "<script>")
        expect(page.locator("#destination-hints option")).to_have_text([SCRIPT])
        page.fill("#destination", SCRIPT)
        page.locator("select[name=heuristic]").last.select_option("alt")
        expect(page.locator(".timing").last).to_contain_text(
            re.compile(r"ms, .* settled.*\+ alt", re.S)
        )
        for side in page.locator("section").all():
            expect(side.locator(".answer")).to_contain_text(SCRIPT)
            assert {"0b62a4", "e69f00"} <= colours(side.locator("canvas"))
        page.fill("#origin", f"{SCRIPT} and so much more that it is no stop")
        page.click("button")
        expect(page.locator(".failed").last).to_contain_text(f'There is no stop "{SCRIPT}')
        assert (page.title(), page.locator("body script, img").count()) == ("Waypost", 0)


def test_picking_places_on_roads(page):
    with serving(waypost_sample.OSM) as url:
        page.goto(url)
        expect(page.locator(".timing").last).to_contain_text("settled")
        before, canvas = page.locator(".answer").first.text_content(), page.locator("canvas").first
        for x in 250, 350:
            canvas.click(position={"x": x, "y": 180})
        expect(page.locator("#destination")).to_have_value(re.compile(r"52\.\d+,1\.\d+"))
        expect(page.locator(".answer").last).to_contain_text(" km, ")
        assert page.locator(".answer").first.text_content() != before
