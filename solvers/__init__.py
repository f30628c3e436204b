"""How it is solved: the solver interface, the field that it returns, and the built-in solvers."""

from solvers.field import Field
from solvers.interface import Counters, Solver, Unsupported
from solvers.registry import builtin_solvers, find_solver

__all__ = ["Counters", "Field", "Solver", "Unsupported", "builtin_solvers", "find_solver"]
