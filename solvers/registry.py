"""Solvers by name: built in, from an entry point, or as `module:Class` or `file.py:Class`."""

import importlib.metadata

from cases import InputError
from cases.reading.validation import suggestion
from solvers.interface import Solver
from solvers.loading import all_code, load

_ENTRY_POINTS = "crowdflow.solvers"
_BUILTIN = {
    "lagrangian": "solvers.lagrangian.solver:Lagrangian",
    "lagrangian-linear": "solvers.lagrangian.solver:LagrangianLinear",
    "lagrangian-polygon": "solvers.lagrangian.solver:LagrangianPolygon",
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
    origin, attribute = origin_of(name)
    try:
        module = load(origin)
    except Exception as error:
        raise InputError(f"solver {name}: {type(error).__name__}: {error}") from error
    known = {key: value for key, value in vars(module).items() if _is_solver(value)}
    if attribute not in known:
        mistaken = origin in ("cases", "solvers")
        hint = f"write {origin}.py:{attribute}" if mistaken else suggestion(attribute, known)
        raise InputError(f"solver {name}: no subclass of solvers.Solver has that name; {hint}")
    if missing := ", ".join(sorted(known[attribute].__abstractmethods__)):
        raise InputError(f"solver {name}: does not define {missing}")
    return known[attribute]


def origin_of(name: str) -> tuple[str, str]:
    """A solver's module or file, and the name of its class there."""
    place = name if ":" in name else _BUILTIN.get(name.lower()) or _registered(name)
    origin, _, attribute = place.rpartition(":")
    return origin, attribute


def source_files(name: str) -> dict[str, bytes]:
    """The code of a user's solver, by its path from where it is imported. Ours have none."""
    return {one.name: one.path.read_bytes() for one in sorted(all_code(origin_of(name)[0]))}


def _registered(name: str) -> str:
    known = installed_solvers()
    if name.lower() not in known:
        hint = f"write {name}:Class" if name.endswith(".py") else suggestion(name, known)
        raise InputError(f"unknown solver {name!r}; {hint}")
    return known[name.lower()]


def _is_solver(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Solver) and value is not Solver
