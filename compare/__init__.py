"""How well it was solved: scores, timings, studies and their reports."""

import importlib
import importlib.machinery
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from compare.api import Score, plot, score, solve
    from compare.contract import check_solver
    from compare.measures.solution import Solution

__all__ = ["Score", "Solution", "check_solver", "plot", "score", "solve"]


class _OurPackages:
    """Finds the two beside this one, which a solvers.py or cases.py in the working folder hides.

    It is set up here because worker processes import this package before any other.
    """

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> Any:
        if name not in ("cases", "solvers"):
            return None
        return importlib.machinery.PathFinder.find_spec(name, [str(Path(__file__).parents[1])])


sys.meta_path.insert(0, _OurPackages)


def __getattr__(name: str) -> Any:
    """Import on first use, so that `python -m compare --help` loads neither numpy nor numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "contract" if name == "check_solver" else "api"
    return getattr(importlib.import_module(f"compare.{module}"), name)
