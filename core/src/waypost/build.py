"""Compiles a package's kernels with mypyc and links them to Waypost's contracts.

In a plugin's setup.py: `setup(**compiled("my_plugin", ["_kernel.py"]))`. This file imports nothing
from Waypost, so a build can also load it by path from a checkout.
"""

from __future__ import annotations

import ast
import contextlib
import hashlib
import os
import re
import shutil
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

__all__ = ["compiled"]

_CONTRACTS = Path(__file__).with_name("contracts.py")
_STAGE = Path("build", "mypyc")
# Read back by waypost._plugins.link.
_FINGERPRINT_FILE = "_fingerprint.txt"
# Commands that only describe a package, and editable installs, where a stale extension beside
# an edited source file would silently win.
_NEVER_COMPILE = {"egg_info", "dist_info", "sdist", "editable_wheel", "develop"}


def compiled(package: str, kernels: Sequence[str], *, source: str = "src") -> dict[str, Any]:
    """Arguments for `setuptools.setup` that compile `kernels`, glob patterns inside `package`.

    The result is empty, and the package stays interpreted, for an editable install or when
    the environment has WAYPOST_COMPILE=0.
    """
    if os.environ.get("WAYPOST_COMPILE") == "0" or _NEVER_COMPILE.intersection(sys.argv[1:]):
        return {}
    from mypyc.build import mypycify

    # mypyc's cache of an earlier build can hold outdated class layouts.
    shutil.rmtree(_STAGE, ignore_errors=True)
    own = _stage_kernels(Path(source), package, kernels)
    contracts = _stage(_CONTRACTS, Path("waypost", "contracts.py"))
    with contextlib.chdir(_STAGE):
        Path("mypy.ini").write_text("[mypy]\nignore_missing_imports = True\n")
        extensions = mypycify(
            [contracts, *own],
            separate=[([contracts], "waypost._contracts"), (own, f"{package}._native")],
            target_dir="c",
            debug_level="0",
            opt_level=os.environ.get("MYPYC_OPT_LEVEL", "3"),
        )
    shipped = [item for item in extensions if item.name.startswith(f"{package}.")]
    for extension in shipped:
        _rebase(extension)
    for generated in _STAGE.glob("c/**/__native*.c"):
        code = generated.read_text()
        for edit in _expect_indexes_in_range, _trust_plain_arithmetic, _release_vector_arguments:
            code = edit(code)
        generated.write_text(code)
    return {"ext_modules": shipped, "cmdclass": {"build_ext": _recording_build(package)}}


def _stage_kernels(source: Path, package: str, patterns: Sequence[str]) -> list[str]:
    """Copy the kernels into a tree of their own, so that mypyc reads nothing else."""
    staged = []
    for pattern in patterns:
        files = sorted(set((source / package).glob(pattern)))
        if not files:
            raise SystemExit(f"{source / package} has no file that matches {pattern!r}")
        staged += [_stage(f, f.relative_to(source)) for f in files if f.name != "__init__.py"]
    return staged


def _stage(file: Path, place: Path) -> str:
    (_STAGE / place.parent).mkdir(parents=True, exist_ok=True)
    for folder in place.parents[:-1]:
        (_STAGE / folder / "__init__.py").touch()
    shutil.copyfile(file, _STAGE / place)
    return str(place)


def _rebase(extension: Any) -> None:
    for paths in ("sources", "depends", "include_dirs"):
        setattr(extension, paths, [str(_STAGE / path) for path in getattr(extension, paths)])
    if sys.platform == "linux":
        # Lets gcc inline one kernel function into another inside a shared library.
        extension.extra_compile_args = [
            *extension.extra_compile_args,
            "-fno-semantic-interposition",
        ]


def _expect_indexes_in_range(code: str) -> str:
    """Tell the C compiler that a bounds check usually passes. The check itself stays.

    Without the hint, gcc lays the code out for negative indexes and jumps at every access.
    """
    check = r"(\n +(\w+) = \(uint64_t\)[^;]+ < \(uint64_t\)[^;]+;\n +if \()\2\)"
    return re.sub(check, r"\1likely(\2))", code)


def _trust_plain_arithmetic(code: str) -> str:
    """Drop the test for an error after calling a function that has no way to raise one.

    mypyc compares every native number that a call returns with -113, its mark for a possible
    error. Without that, a small named function costs nothing once it is inlined.
    """
    definition = re.compile(r"^(?:u?int\d+_t|double) (CPyDef_\w+)\([^\n]*\{\n(.*?)^\}", re.M | re.S)
    safe = {name for name, body in definition.findall(code) if not re.search("Traceback|Err", body)}
    call = r"(\n +(\w+) = (CPyDef_\w+)\([^\n]*\);\n +\w+ = )\2 == -113(?:\.0)?;"
    return re.sub(call, lambda found: f"{found[1]}0;" if found[3] in safe else found[0], code)


def _release_vector_arguments(code: str) -> str:
    """Mend a leak in mypyc 2.5.0, which never frees a vector that Python passes to compiled code.

    The caller keeps the vector alive for the call, so the extra reference can go at once.
    """
    if version("mypy") != "2.5.0":
        return code
    taking = r"\n +(arg_\w+|tmp) = Vec(I64|I32|I16|U8|Float)Api\.unbox\(\w+\);\n.*\n.*\n +\}"
    return re.sub(taking, lambda m: f"{m[0]}\n    VEC_{m[2].upper()}_DECREF({m[1]});", code)


def _recording_build(package: str) -> type:
    from setuptools.command.build_ext import build_ext

    class RecordingBuild(build_ext):  # type: ignore[misc]
        def run(self) -> None:
            super().run()
            Path(self.build_lib, package, _FINGERPRINT_FILE).write_text(_fingerprint())

    return RecordingBuild


def _fingerprint() -> str:
    """Names the binary interface: the contracts' code, less docstrings, and the compiler."""
    tree = ast.parse(_CONTRACTS.read_text(encoding="utf-8"))
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = ""
    digest = hashlib.sha256(ast.dump(tree).encode()).hexdigest()[:16]
    return f"contracts {digest}, mypy {version('mypy')}"
