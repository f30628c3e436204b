"""Identical groups with β = 0 on a straight route. Nobody overtakes, so the total is that of one
group, and whoever has N people behind them started where N₀ = N.
"""

import dataclasses

import numpy as np

from cases.case import Case
from cases.compiling import Floats
from cases.exact.lax_hopf import lax_hopf, starting_places
from cases.exact.solution import ExactSolution


def contact(case: Case) -> ExactSolution | None:
    first, *_ = groups = case.by_group()
    if any((own.route, own.model) != (first.route, first.model) for own in groups):
        return None
    everybody = first.model_copy(update={"crowd": case.crowd})
    if case.geometry or case.model.aversion() or not (total := lax_hopf(everybody)):
        return None

    def shares(points: Floats, time: float) -> Floats:
        starts = starting_places(everybody, points, time)
        densities = np.array([own.density_at(starts) for own in groups])
        return densities / np.maximum(densities.sum(axis=0), 1e-300)

    return dataclasses.replace(total, shares=shares)
