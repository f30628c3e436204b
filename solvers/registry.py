"""Solvers by name."""

import pkgutil

from cases import InputError
from cases.validation import suggestion
from solvers.interface import Solver

_BUILTIN = {
    "lagrangian": "solvers.lagrangian.solver:Lagrangian",
    "lagrangian-linear": "solvers.lagrangian.solver:LagrangianLinear",
    "godunov": "solvers.eulerian.solver:Godunov",
    "godunov-muscl": "solvers.eulerian.solver:GodunovMuscl",
}


def builtin_solvers() -> list[str]:
    """The names of the built-in solvers."""
    return list(_BUILTIN)


def find_solver(name: str) -> type[Solver]:
    """The solver class of this name. Raises InputError, with the nearest name, if there is none."""
    if name.lower() not in _BUILTIN:
        raise InputError(f"unknown solver {name!r}; {suggestion(name, _BUILTIN)}")
    return pkgutil.resolve_name(_BUILTIN[name.lower()])
