"""Solvers by name: built in, from an entry point, or as `module:Class` or `file.py:Class`."""

import importlib.metadata
import importlib.util
import inspect
import sys
from pathlib import Path
from types import ModuleType

from cases import InputError
from cases.cache import digest
from cases.validation import suggestion
from solvers.interface import Solver

_ENTRY_POINTS = "crowdflow.solvers"
_BUILTIN = {
    "lagrangian": "solvers.lagrangian.solver:Lagrangian",
    "lagrangian-linear": "solvers.lagrangian.solver:LagrangianLinear",
    "godunov": "solvers.eulerian.solver:Godunov",
    "godunov-muscl": "solvers.eulerian.solver:GodunovMuscl",
}


def builtin_solvers() -> list[str]:
    """The names of the built-in solvers."""
    return list(_BUILTIN)


def installed_solvers() -> dict[str, str]:
    """Where to find each built-in solver, and each that another package has registered."""
    points = importlib.metadata.entry_points(group=_ENTRY_POINTS)
    others = sorted((point.name.lower(), point.value) for point in points)
    return _BUILTIN | {name: place for name, place in others if name not in _BUILTIN}


def find_solver(name: str) -> type[Solver]:
    """The solver class of this name. Raises InputError, with the cause, if there is none."""
    place = name if ":" in name else _BUILTIN.get(name.lower()) or _registered(name)
    source, _, attribute = place.rpartition(":")
    try:
        module = (
            _run_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
        )
    except Exception as error:
        raise InputError(f"solver {name}: {type(error).__name__}: {error}") from error
    known = {key: value for key, value in vars(module).items() if _is_solver(value)}
    if attribute not in known:
        hint = suggestion(attribute, known)
        raise InputError(f"solver {name}: no subclass of solvers.Solver has that name; {hint}")
    if missing := ", ".join(sorted(known[attribute].__abstractmethods__)):
        raise InputError(f"solver {name}: does not define {missing}")
    return known[attribute]


def source_files(solver: type[Solver]) -> dict[str, bytes]:
    """The code that a solver can reach: its package, or its file and the modules beside it."""
    file = Path(inspect.getfile(solver))
    root = file.parent
    while (root / "__init__.py").exists():
        root = root.parent
    if root != file.parent:
        files = set((root / file.relative_to(root).parts[0]).rglob("*.py"))
    else:
        packages = [marker.parent for marker in root.glob("*/__init__.py")]
        imported = [package for package in packages if package.name in sys.modules]
        files = {
            *root.glob("*.py"),
            *(file for folder in imported for file in folder.rglob("*.py")),
        }
    return {file.relative_to(root).as_posix(): file.read_bytes() for file in sorted(files)}


def _registered(name: str) -> str:
    known = installed_solvers()
    if name.lower() not in known:
        hint = f"write {name}:Class" if name.endswith(".py") else suggestion(name, known)
        raise InputError(f"unknown solver {name!r}; {hint}")
    return known[name.lower()]


def _run_file(path: Path) -> ModuleType:
    name = f"{path.stem}_{digest([bytes(path.resolve()), path.read_bytes()])}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path.resolve())
        assert spec is not None
        assert spec.loader is not None
        sys.path.append(str(path.resolve().parent))  # for the modules beside it
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _is_solver(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Solver) and value is not Solver
