"""How well it was solved: scores, timings, studies and their reports."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from compare.api import Score, plot, score, solve
    from compare.contract import check_solver
    from compare.solution import Solution

__all__ = ["Score", "Solution", "check_solver", "plot", "score", "solve"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `python -m compare --help` loads neither numpy nor numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "contract" if name == "check_solver" else "api"
    return getattr(importlib.import_module(f"compare.{module}"), name)
