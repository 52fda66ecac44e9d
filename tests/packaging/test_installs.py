"""Installs as users make them, in new environments outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
WHEELS = ROOT / "build" / "wheels"
TOWN = ROOT / "src" / "waypost_sample" / "town"
ROAD = "route", TOWN / "roads.csv", "--from", "Harbour", "--to", "Observatory"
JOURNEY = "route", TOWN / "gtfs", *ROAD[2:], "--depart", "2026-05-04T08:00"


class Environment:
    def __init__(self, folder):
        self.folder = folder
        subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)

    def run(self, program, *arguments):
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        command = [self.folder / "bin" / program, *arguments]
        return subprocess.run(
            command, cwd=self.folder, env=variables, capture_output=True, text=True
        )

    def install(self, *requirements):
        python = self.folder / "bin" / "python"
        command = [sys.executable, "-m", "pip", "--python", python, "install", "-q", "--no-compile"]
        subprocess.run([*command, *requirements], check=True, cwd=self.folder)

    def answer(self, *arguments):
        result = self.run("waypost", *arguments, "--json")
        assert (result.returncode, result.stderr) == (0, "")
        return json.loads(result.stdout)

    def compiled(self):
        return {plugin["name"] for plugin in self.answer("plugins") if plugin["compiled"]}


@pytest.fixture
def environment(tmp_path):
    return Environment(tmp_path / "environment")


def wheel(name):
    found = list(WHEELS.glob(f"{name.replace('-', '_')}-*.whl"))
    return found[0] if found else pytest.skip("run `make wheels` first")


def assert_whole_bundle(environment):
    assert "(compiled)" in environment.run("waypost", "--version").stdout
    assert environment.compiled() == {
        "core",
        *(p.parents[2].name for p in ROOT.glob("plugins/*/src/*/_kernels")),
    }
    assert environment.answer(*ROAD)["cost"] == 415
    assert "41 min, 2 changes" in environment.run("waypost", "demo").stdout


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs git")
def test_bundle_from_a_git_url(environment):
    environment.install(f"git+{ROOT.as_uri()}")
    assert_whole_bundle(environment)


def test_bundle_from_wheels(environment):
    environment.install("--find-links", WHEELS, wheel("waypost"))
    assert_whole_bundle(environment)


def test_core_alone_and_then_with_one_plugin(environment):
    environment.install(wheel("waypost-core"))
    assert environment.compiled() == {"core"}
    assert environment.answer(*ROAD)["cost"] == 415
    for arguments, package in (
        ((*ROAD, "--queue", "dial"), "waypost-buckets"),
        (JOURNEY, "waypost-timetable"),
    ):
        assert (
            f"needs the package {package}, which is not installed"
            in environment.run("waypost", *arguments).stderr
        )
    environment.install(wheel("waypost-buckets"))
    assert environment.compiled() == {"core", "buckets"}
    assert environment.answer(*ROAD, "--queue", "dial")["cost"] == 415

    (fingerprint,) = environment.folder.glob("lib/*/site-packages/waypost_buckets/_fingerprint.txt")
    fingerprint.write_text("contracts 0, mypy 0")
    for extension in fingerprint.parent.rglob("*.so"):
        extension.write_text("loading this would crash")
    result = environment.run("waypost", *ROAD, "--queue", "dial")
    assert "cost 415" in result.stdout
    assert "waypost_buckets was compiled for another Waypost core" in result.stderr
