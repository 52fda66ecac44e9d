"""Builds the wheels of this checkout's packages, on every core, and only those that have changed.

Usage: wheels.py FOLDER..., with the dependency group `build` installed. All builds are forked from
this process, so they import the tools and read the types of the standard library only once.
"""

import contextlib
import hashlib
import multiprocessing
import os
import runpy
import shutil
import sys
import sysconfig
import tempfile
import time
from multiprocessing.connection import wait
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WHEELS, RECORDS = ROOT / "build/wheels", ROOT / "build/records"
BUILD_HELPER = ROOT / "core/src/waypost/build.py"
SETTINGS = "WAYPOST_COMPILE", "MYPYC_OPT_LEVEL", "CC", "CFLAGS"
# It imports all that kernels do.
FIRST_KERNEL = "import collections.abc, math, typing, librt.vecs, mypy_extensions\n"


def name_of(folder):
    return "waypost" if folder == "." else f"waypost_{Path(folder).name.replace('-', '_')}"


def wheel_of(folder):
    return next(WHEELS.glob(f"{name_of(folder)}-*.whl"), None)


def kernel_bytes(folder):
    return sum(file.stat().st_size for file in (ROOT / folder).glob("src/*/_kernels/*.py"))


def digest_of(folder):
    """Of all that its wheel depends on."""
    files = [
        *(ROOT / folder).glob("src/**/*"),
        *(ROOT / folder / name for name in ("pyproject.toml", "setup.py", "README.md")),
    ]
    files += [BUILD_HELPER, BUILD_HELPER.with_name("contracts.py")] if kernel_bytes(folder) else []
    settings = sysconfig.get_config_var("EXT_SUFFIX"), *map(os.environ.get, SETTINGS)
    digest = hashlib.sha256(repr(settings).encode())
    for file in sorted(files):
        if file.is_file() and file.suffix != ".pyc" and file.parent.suffix != ".egg-info":
            digest.update(str(file.relative_to(ROOT)).encode() + file.read_bytes())
    return digest.hexdigest()


def has(record, text):
    return record.exists() and record.read_text() == text


def stale(folders):
    return [f for f in folders if not (wheel_of(f) and has(RECORDS / name_of(f), digest_of(f)))]


def say(text):
    """pip hides what a build prints, so under pip this goes to the terminal itself."""
    print(text, flush=True)
    if "PEP517_BUILD_BACKEND" in os.environ or "_PYPROJECT_HOOKS_BUILD_BACKEND" in os.environ:
        with contextlib.suppress(OSError), open("/dev/tty", "w") as terminal:
            print(f"\r\x1b[K  {text}", file=terminal)


def read_common_types(scratch):
    """A cache with the standard library's types, but not the project's, which may be outdated."""
    (scratch / "src/first").mkdir(parents=True)
    (scratch / "src/first/kernel.py").write_text(FIRST_KERNEL)
    with contextlib.chdir(scratch):
        runpy.run_path(str(BUILD_HELPER))["compiled"]("first", ["kernel.py"])
    os.environ["WAYPOST_TYPE_CACHE"] = str(scratch / "build/mypyc/.mypy_cache")


def build_one(folder):
    with open(RECORDS / f"{name_of(folder)}.log", "w") as log:
        for stream in 1, 2:
            os.dup2(log.fileno(), stream)
    from setuptools.build_meta import build_wheel

    os.chdir(ROOT / folder)
    shutil.rmtree("build/lib" if folder == "." else "build", ignore_errors=True)
    os.environ["WAYPOST_PIN_PARTS"] = "1"
    build_wheel(str(WHEELS))


def build(folders):
    waiting = sorted(stale(folders), key=kernel_bytes)
    if not waiting:
        return
    import setuptools.build_meta  # noqa: F401

    for folder in WHEELS, RECORDS:
        folder.mkdir(parents=True, exist_ok=True)
    cores, started, running = os.cpu_count() or 1, time.monotonic(), {}
    say(
        f"Building {len(waiting)} package(s). Python goes through mypyc to C, and that through the C compiler."
    )
    with tempfile.TemporaryDirectory() as scratch:
        if (
            sum(map(bool, map(kernel_bytes, waiting))) > 2
            and os.environ.get("WAYPOST_COMPILE") != "0"
        ):
            read_common_types(Path(scratch))
        count = len(waiting)
        while waiting or running:
            while waiting and len(running) < cores:
                folder = waiting.pop()
                doing = "compiling" if kernel_bytes(folder) else "packing"
                say(
                    f"[{count - len(waiting):2}/{count}, {time.monotonic() - started:3.0f} s] "
                    f"{doing} {name_of(folder).replace('_', '-')}"
                )
                process = start(folder)
                running[process.sentinel] = process, folder, digest_of(folder)
            for sentinel in wait(list(running)):
                finish(*running.pop(sentinel))


def start(folder):
    if old := wheel_of(folder):
        old.unlink()
    method = "fork" if sys.platform == "linux" else "spawn"
    process = multiprocessing.get_context(method).Process(
        target=build_one, args=(folder,), daemon=True
    )
    process.start()
    return process


def finish(process, folder, digest):
    process.join()
    if process.exitcode:
        log = (RECORDS / f"{name_of(folder)}.log").read_text(errors="replace")
        sys.exit(f"{log[-6000:]}\n{folder} could not be built. The end of its log is above.")
    (RECORDS / name_of(folder)).write_text(digest)


if __name__ == "__main__":
    build(sys.argv[1:])
