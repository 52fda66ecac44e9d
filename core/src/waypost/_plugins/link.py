"""Keeps a compiled plugin from running against contracts that it was not built for."""

from __future__ import annotations

import importlib
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib.machinery import EXTENSION_SUFFIXES, FileFinder, ModuleSpec, SourceFileLoader
from pathlib import Path
from typing import Any

from waypost import contracts
from waypost._base.errors import WaypostWarning


def core_is_compiled() -> bool:
    return not contracts.__file__.endswith(".py")


def link(package: str) -> None:
    """Call as `link(__name__)` in a plugin's `__init__.py`, before any kernel is imported.

    Extensions built for other contracts or by another mypyc would corrupt memory, so in that
    case the package's `.py` files are used, with a warning.
    """
    folder = _folder(package)
    if not _has_extensions(folder):
        return
    ours = _fingerprint(_folder("waypost")) if core_is_compiled() else "no compiled core"
    theirs = _fingerprint(folder)
    if theirs != ours:
        sys.meta_path.insert(0, _SourceOnly(package))
        warnings.warn(
            f"{package} was compiled for another Waypost core ({theirs}; here: {ours}), so it "
            "runs from source, which is much slower. Rebuild it against this core: pip install "
            "--force-reinstall --no-deps --no-cache-dir <its folder or URL>",
            WaypostWarning,
            stacklevel=2,
        )


def lazy_names(package: str, modules: Sequence[str]) -> Callable[[str], Any]:
    """A package's `__getattr__`, which finds the names of its `__all__` in `modules` on first use.

    Every engine imports every plugin, and most use few of them.
    """

    def find(name: str) -> Any:
        for module in modules if name in sys.modules[package].__all__ else ():
            if found := vars(importlib.import_module(f"{package}.{module}")).get(name):
                return found
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


def runs_compiled(package: str) -> bool:
    refused = any(isinstance(f, _SourceOnly) and f.package == package for f in sys.meta_path)
    return (
        not refused
        and hasattr(sys.modules.get(package), "__path__")
        and _has_extensions(_folder(package))
    )


def _folder(package: str) -> Path:
    return Path(next(iter(sys.modules[package].__path__)))


def _has_extensions(folder: Path) -> bool:
    return any((folder / f"_native__mypyc{suffix}").exists() for suffix in EXTENSION_SUFFIXES)


def _fingerprint(folder: Path) -> str:
    try:
        return (folder / "_fingerprint.txt").read_text()
    except OSError:
        return f"no fingerprint in {folder.name}"


class _SourceOnly:
    """An import finder that sees only the `.py` files of one package."""

    def __init__(self, package: str) -> None:
        self.package = package

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not path or not name.startswith(f"{self.package}."):
            return None
        return FileFinder(next(iter(path)), (SourceFileLoader, [".py"])).find_spec(name)
