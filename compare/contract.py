"""What every solver must do before its numbers are worth a table."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cases import Case, Cone, Disc, Geometry, Model, Polygon, Shortest, Spiral, Straight
from compare.api import score, solve
from compare.measures.solution import Solution
from compare.measures.truth import fields_of
from compare.studies.job import Job
from solvers import Solver, Unsupported

_CORRIDOR = "POLYGON ((0 0, 16 12, 13 16, -3 4, 0 0))"
_CASES = [
    Case(
        name="oblique cone",
        times=(2.5, 6),
        model=Model(beta=0),
        route=Straight(direction=(-2, 1)),
        crowd=(Cone(centre=(-7.3, 2.1), radius=8, density=4),),
    ),
    Case(
        name="two crowds on a spiral",
        times=(0, 5),
        route=Spiral(centre=(0, 0), b=0.5),
        crowd=(
            Disc(centre=(-12, -3), radius=5, density=2),
            Cone(centre=(9, 4), radius=6, density=3),
        ),
    ),
    Case(
        name="a corridor",
        times=(8,),
        model=Model(beta=0),
        route=Shortest(),
        geometry=Geometry(walkable=_CORRIDOR, exits=("LINESTRING (16 12, 13 16)",)),
        crowd=(Polygon(wkt=_CORRIDOR, density=4),),
    ),
]


def check_solver(solver: str | type[Solver], options: Mapping[str, Any] | None = None) -> None:
    """Raise AssertionError, listing every breach, unless the solver keeps the contract.

    It starts with the right people in the right place, conserves them, keeps the density from
    going negative, gives the same field however it is stepped, and gets better under refinement.
    Overshooting jam density is no breach: the paper's scheme does, and the tables show it.
    """
    breaches: list[str] = []
    done = 0
    for case in _CASES:
        try:
            coarse, fine = (solve(case, solver, h, options) for h in (1.5, 0.5))
        except Unsupported:
            continue
        found = [
            *_conservation(fine),
            *_repeatability(Job(case, solver, 1.5, options or {}), coarse),
        ]
        errors = [score(solution, reference_h=0.2)[-1].l1 for solution in (coarse, fine)]
        if not errors[1] < 0.75 * errors[0]:
            found.append(
                f"a third of the h takes the L1 error only from {errors[0]:.3g} to {errors[1]:.3g}"
            )
        breaches, done = breaches + [f"{case.name}: {breach}" for breach in found], done + 1
    if breaches or not done:
        raise AssertionError(
            "\n".join(breaches) or "the solver can do none of the contract's cases"
        )


def _conservation(solution: Solution) -> Iterator[str]:
    people = solution.case.people()
    if not math.isclose(solution.people, people, rel_tol=1e-4):
        yield f"starts with {solution.people:.6g} people, not {people:.6g}"
    if solution.mass_error > 1e-12:
        yield f"the head count changes by {solution.mass_error:.1e}, relative"
    inside = solution.evacuation.inside[-1] if solution.evacuation else solution.people
    if not math.isclose(solution.fields[-1].people(), inside, rel_tol=1e-10):
        yield "field() does not hold the people that cells() does"
    if solution.min_density < -1e-12:
        yield f"the density falls to {solution.min_density:.4g}"


def _repeatability(job: Job, stepped: Solution) -> Iterator[str]:
    advanced, last = fields_of(job)[-1], stepped.fields[-1]
    if advanced.density.shape != last.density.shape or not np.allclose(
        advanced.density, last.density, atol=1e-9
    ):
        yield "advance(), which is timed, and step(), which is scored, give different fields"
