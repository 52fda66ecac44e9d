"""Builds this checkout and installs it in .venv. Usage: install.py [--no-extras] [--wheels-only]

The libraries that Waypost needs are fetched while it compiles. Whatever is there already is kept.
"""

import importlib.metadata
import subprocess
import sys
import tomllib
import venv
from concurrent.futures import ThreadPoolExecutor

from wheels import RECORDS, ROOT, has, name_of, stale, wheel_of

ENVIRONMENT, TOOLS = ROOT / ".venv", ROOT / "build/tools"


def project(folder):
    return tomllib.loads((ROOT / folder / "pyproject.toml").read_text("utf-8"))


def folders_in(group):
    return sorted(
        str(file.parent.relative_to(ROOT)) for file in ROOT.glob(f"{group}/*/pyproject.toml")
    )


def can_lend_pip():
    try:
        return int(importlib.metadata.version("pip").split(".")[0]) >= 23
    except importlib.metadata.PackageNotFoundError:
        return False


def install(environment, *arguments):
    """Giving each environment a pip first, and compiling every library's bytecode, would take long."""
    python = environment / "bin/python"
    if not python.exists():
        venv.create(environment, symlinks=True, with_pip=not can_lend_pip())
    pip = (
        [sys.executable, "-m", "pip", "--python", python]
        if can_lend_pip()
        else [python, "-m", "pip"]
    )
    if subprocess.call(
        [*pip, "install", "--quiet", "--disable-pip-version-check", "--no-compile", *arguments]
    ):
        sys.exit(f"pip could not install into {environment}. Its message is above.")


def provide(environment, requirements, purpose):
    record = environment / "requirements"
    if missing := set(requirements) - set(
        record.read_text().splitlines() if record.exists() else ()
    ):
        print(f"Fetching {purpose}\n", end="", flush=True)  # one write, as two threads print
        install(environment, *sorted(requirements))
        with record.open("a") as stream:
            stream.writelines(f"{each}\n" for each in missing)


def build(folders):
    if stale(folders):
        provide(TOOLS, project(".")["dependency-groups"]["build"], "the compiler mypyc")
        if subprocess.call([TOOLS / "bin/python", ROOT / "tools/wheels.py", *folders]):
            sys.exit(1)


def main(flags):
    parts = [
        "core",
        *folders_in("plugins"),
        *([] if "--no-extras" in flags else folders_in("contrib")),
    ]
    folders = [*parts, "."]
    if "--wheels-only" in flags:
        return build(folders)
    needed = {each for part in parts for each in project(part)["project"]["dependencies"]}
    libraries = ["pip>=25.1", *(each for each in needed if not each.startswith("waypost"))]
    with ThreadPoolExecutor() as pool:
        fetching = pool.submit(provide, ENVIRONMENT, libraries, "the libraries that Waypost uses")
        build(folders)
        fetching.result()
    digests = {folder: (RECORDS / name_of(folder)).read_text() for folder in folders}
    if changed := [f for f in folders if not has(ENVIRONMENT / name_of(f), digests[f])]:
        print("Installing into .venv", flush=True)
        install(ENVIRONMENT, "--no-deps", "--force-reinstall", *map(wheel_of, changed))
        for folder in changed:
            (ENVIRONMENT / name_of(folder)).write_text(digests[folder])


if __name__ == "__main__":
    main(sys.argv[1:])
