"""The path of a plugin's author: `waypost new-plugin`, install, test and compare."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest
from environments import ROOT, TOWN, Environment, wheel

ROLES = "queue", "tie-breaker", "heuristic", "pruner", "model", "solver", "reader", "command"


@pytest.fixture(autouse=True)
def quick_builds(monkeypatch):
    monkeypatch.setenv("MYPYC_OPT_LEVEL", "0")


def author(folder):
    environment = Environment(folder)
    environment.install(wheel("waypost-core"), wheel("waypost-plugin-template"), "pytest")
    return environment


def build(folder, **variables):
    """With this environment's build tools, which saves installing them for each package."""
    script = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=os.environ | variables, check=True
    )
    return next((folder / "dist").iterdir())


@pytest.mark.install
@pytest.mark.parametrize(
    "switch",
    [[], pytest.param(["--compile"], marks=pytest.mark.long)],
    ids=["interpreted", "compiled"],
)
def test_every_role(tmp_path, switch):
    environment = author(tmp_path / "environment")
    trials = {}
    for role in ROLES:
        made = environment.run("waypost", "new-plugin", f"my-{role}", "--role", role, *switch)
        trials[environment.folder / f"my-{role}"] = made.stdout.splitlines()[-1]
    environment.run("waypost", "new-plugin", "my-rule", "--role", "cost-rule", *switch)
    trials[environment.folder / "my-rule"] = "waypost plugins"
    first, *others = trials
    environment.install(first, *map(build, others))
    assert environment.compiled() == {"core", *(folder.name for folder in trials if switch)}
    tests = environment.run("pytest", "--import-mode=importlib", *trials)
    assert " 10 passed" in tests.stdout, tests.stdout
    for folder, trial in trials.items():
        places = {"SOURCE": TOWN / "roads.csv", "tests/sample.txt": folder / "tests/sample.txt"}
        result = environment.run(*(places.get(word, word) for word in shlex.split(trial)))
        assert result.returncode == 0, result.stderr
        expected = {"my-reader": "agree", "my-command": "in reach"}.get(folder.name, folder.name)
        assert expected in result.stdout


@pytest.mark.install
def test_a_plugin_built_for_other_contracts_runs_from_source(tmp_path):
    environment = author(tmp_path / "environment")
    environment.run("waypost", "new-plugin", "old", "--role", "queue", "--compile")
    (other := tmp_path / "other" / "waypost").mkdir(parents=True)
    shutil.copy(ROOT / "core/src/waypost/build.py", other)
    contracts = (ROOT / "core/src/waypost/contracts.py").read_text()
    method = "    def push(self"
    shifted = contracts.replace(method, f"    def more(self) -> None:\n        pass\n\n{method}")
    assert shifted != contracts
    (other / "contracts.py").write_text(shifted)
    environment.install(build(environment.folder / "old", PYTHONPATH=str(other.parent)))
    ends = "--from", "Harbour", "--to", "Observatory"
    result = environment.run("waypost", "route", TOWN / "roads.csv", *ends, "--queue", "old")
    assert (result.returncode, "cost 415" in result.stdout) == (0, True)
    assert "waypost_old was compiled for another Waypost core" in result.stderr


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("My Queue", "cannot name"),
        ("../up", "cannot name"),
        ("heap", "installed already"),
        ("taken", "exists already"),
    ],
)
def test_refused_names(cli, tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    status, _, error = cli("new-plugin", name, "--role", "queue")
    assert (status, message in error) == (2, True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
