"""The code that a file can reach, found by following its imports.

The standard library and what other distributions have installed are left out.
"""

import ast
import functools
import importlib.machinery
import importlib.util
import os
import re
import sys
import time
import uuid
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, Self

from cases.compiling.folders import digest

_ENDINGS = (".py", *importlib.machinery.EXTENSION_SUFFIXES)
_DEFINITION = re.compile(rb"\n(?:def |class |@)")
_STARTED = time.time()
_THIS_PROCESS = uuid.uuid4().bytes


class Source(NamedTuple):
    """A module's file, by its path from the folder that it is imported from."""

    name: str
    root: Path

    @classmethod
    def of(cls, file: str | Path) -> Self:
        root = next(up for up in Path(file).parents if not (up / "__init__.py").exists())
        return cls(Path(file).relative_to(root).as_posix(), root)

    @property
    def path(self) -> Path:
        return self.root / self.name

    @property
    def top(self) -> str:
        """The top-level module or package."""
        return self.name.partition("/")[0].partition(".")[0]

    @property
    def distribution(self) -> str | None:
        """The one that has installed it, if any has."""
        return _distribution(self.root, self.top)


def modules_reached(start: Source, without: Collection[str] = ()) -> set[Source]:
    """The module, those that it imports, and so on, but for the top-level names left out."""
    found, waiting = set[Source](), [start]
    while waiting:
        if (source := waiting.pop()) not in found:
            found.add(source)
            if source.name.endswith(".py"):
                imported = _imported(source, source.path.read_bytes())
                waiting += [one for one in imported if one.top not in without]
    return found


def packages_reached(start: Source, without: Collection[str] = ()) -> set[Source]:
    """The same with every package whole, since a package may load its modules by name."""
    found = modules_reached(start, without)
    for root, top in {(one.root, one.top) for one in found if "/" in one.name}:
        files = (file for file in (root / top).rglob("*") if file.name.endswith(_ENDINGS))
        found |= {Source(file.relative_to(root).as_posix(), root) for file in files}
    return found


def located(module: str, importer: Source | None = None) -> Source | None:
    """None if the name is no module's. Nothing is imported to find out."""
    top = module.partition(".")[0]
    if not top or top in sys.stdlib_module_names:
        return None
    roots = _roots_of(top)
    if importer:
        if any(_distribution(root, top) not in (None, importer.distribution) for root in roots):
            return None
        roots.insert(0, importer.root)
    names = [module.replace(".", "/") + ending for ending in ("/__init__.py", *_ENDINGS)]
    candidates = (Source(name, root) for root in roots for name in names)
    return next((one for one in candidates if one.path.is_file()), None)


def fingerprint(sources: Collection[Source]) -> str:
    """Of code that is loaded once. After an edit nobody knows which version this process runs."""
    contents = [source.path.read_bytes() for source in sorted(sources)]
    return digest(contents + [_THIS_PROCESS] * bool(edited(sources)))


def edited(sources: Iterable[Source], since: float = _STARTED) -> list[Path]:
    """By default, since this process started. A clock that runs ahead is no edit."""
    now = time.time()

    def is_edited(source: Source) -> bool:
        try:  # a study asks after every task, and building each Path would take most of the time
            return since < os.stat(f"{source.root}/{source.name}").st_mtime <= now  # noqa: PTH116
        except OSError:
            return True

    return [source.path for source in sources if is_edited(source)]


@functools.cache
def _imported(source: Source, text: bytes) -> set[Source]:
    """Wherever in the file the import stands."""
    package, names = source.name.split("/")[:-1], []
    for node in _statements(_up_to_last_import(text, source.path)):
        if isinstance(node, ast.Import):  # this also gives access to the packages above
            for parts in (alias.name.split(".") for alias in node.names):
                names += [".".join(parts[: k + 1]) for k in range(len(parts))]
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            module = ".".join([*above, *filter(None, [node.module])])
            names.append(module)
            if not (plain := located(module, source)) or plain.name.endswith("__init__.py"):
                names += [f"{module}.{alias.name}" for alias in node.names]
    return {found for name in names if (found := located(name, source))}


def _up_to_last_import(text: bytes, path: Path) -> ast.AST:
    """Parsing every file to its end would slow each start."""
    later = _DEFINITION.search(text, text.rfind(b"import"))
    try:
        return ast.parse(text[: later.start()] if later else text, path)
    except SyntaxError:  # it was cut within a string, or after a decorator
        return ast.parse(text, path)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """ast.walk would visit every expression too, which slows each start."""
    yield node
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for child in getattr(node, block, ()):
            yield from _statements(child)


def _roots_of(top: str) -> list[Path]:
    try:
        spec = importlib.util.find_spec(top)
    except ValueError:  # a module that was made in memory
        return []
    places = spec and (spec.submodule_search_locations or filter(None, [spec.origin]))
    return [Path(place).parent for place in places or ()]


@functools.cache
def _distribution(root: Path, top: str) -> str | None:
    for name, record in _records(root).items():
        if f"\n{top}/" in record or f"\n{top}." in record:
            return name
    return top if root.name in ("site-packages", "dist-packages") else None


@functools.cache
def _records(root: Path) -> dict[str, str]:
    """Each distribution's list of its files. importlib.metadata takes a second to read them."""
    return {
        file.parent.name: "\n" + file.read_text("utf-8") for file in root.glob("*.dist-info/RECORD")
    }
