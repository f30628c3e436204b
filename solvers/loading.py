"""A user's code as it is on disk now, and never an earlier version or a namesake.

Python keeps a module under its bare name for good. But two solvers may each have a `flux.py`
beside them, and a worker or a notebook may outlive an edit.
"""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from collections.abc import Collection, Sequence
from pathlib import Path
from types import ModuleType

from cases import InputError
from cases.compiling.folders import digest
from cases.compiling.sources import Source, located, packages_reached

_OURS = ("cases", "solvers", "compare")
"""These names always mean this project's packages, which are never loaded anew."""


class _Finder(importlib.abc.MetaPathFinder):
    """Imports each of the user's modules from where the latest solver to use it has it."""

    def __init__(self) -> None:
        self.roots: dict[str, Path] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in self.roots:
            return None
        return importlib.machinery.PathFinder.find_spec(name, [str(self.roots[name])])


_finder = _Finder()
_last_seen: dict[Source, bytes] = {}


def load(origin: str) -> ModuleType:
    """A module by its dotted name, or a file by its path."""
    imported, everything = imported_code(origin), all_code(origin)
    contents = {source: source.path.read_bytes() for source in sorted(everything)}
    if any(_last_seen.get(source, text) != text for source, text in contents.items()):
        _forget_edited(everything)
    _last_seen.update(contents)
    prefer(imported)
    if not origin.endswith(".py"):
        return importlib.import_module(origin)
    return _run_file(Path(origin).resolve(), digest(contents.values()))


def imported_code(origin: str) -> set[Source]:
    """What it imports, with every package whole. This project's own code is left out."""
    start = _start(origin)
    return packages_reached(start, _OURS) if start else set()


def all_code(origin: str) -> set[Source]:
    """Also the modules beside a loose file, which it may load by name."""
    start, found = _start(origin), imported_code(origin)
    if start and "/" not in start.name and not start.distribution:
        names = (file.stem for file in start.root.glob("*.py") if file.stem not in _OURS)
        beside = (located(name, start) for name in names if name.isidentifier())
        found |= {source for source in beside if source}
    return found


def prefer(sources: Collection[Source]) -> None:
    """From now on their names mean these files."""
    if sources and _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)
    for top, root in {(one.top, one.root) for one in sources if one.top not in _OURS}:
        file = getattr(sys.modules.get(top), "__file__", None)
        if file and Path(file).parent.resolve() not in (root.resolve(), (root / top).resolve()):
            _forget(top)
        _finder.roots[top] = root


def _start(origin: str) -> Source | None:
    if origin.endswith(".py"):
        return Source(Path(origin).resolve().name, Path(origin).resolve().parent)
    return None if origin.partition(".")[0] in _OURS else located(origin)


def _forget_edited(sources: Collection[Source]) -> None:
    for source in sources:
        if source.name.endswith(".py"):  # Python misses an edit of equal length within a second
            Path(importlib.util.cache_from_source(source.path)).unlink(missing_ok=True)
        elif _last_seen.get(source) not in (None, source.path.read_bytes()):
            raise InputError(f"{source.path} has been rebuilt; restart this process to load it")
    for top, root in {(one.top, one.root) for one in sources if one.top not in _OURS}:
        if Path(getattr(sys.modules.get(top), "__file__", None) or "").is_relative_to(root):
            _forget(top)


def _forget(top: str) -> None:
    for name in [name for name in sys.modules if name.partition(".")[0] == top]:
        del sys.modules[name]
    importlib.invalidate_caches()


def _run_file(path: Path, version: str) -> ModuleType:
    """Under a name of its own, so that it may even be called solvers.py."""
    name = f"{path.stem}_{digest([bytes(path), version.encode()])}"
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the modules that it loads by name
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
