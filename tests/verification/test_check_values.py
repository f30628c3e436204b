"""Moments of the paper's cases, as two independent prototypes converged to them (±0.05 m)."""

import functools

import numpy as np
import pytest

import compare
from cases import load_case
from tests.support import moments

CENTROID_AND_SPREAD = {
    "straight": [(44.67, 60.00, 10.89, 8.99), (104.20, 60.00, 17.57, 11.08)],
    "zigzag": [(43.41, 59.20, 10.64, 10.11), (97.91, 59.48, 16.60, 12.18)],
    "spiral": [(58.85, 32.82, 12.35, 10.13), (48.78, 60.47, 20.15, 21.58)],
}


@functools.cache
def solved(case, solver):
    return compare.solve(load_case(case), solver, 0.5)


@pytest.mark.parametrize("case", CENTROID_AND_SPREAD)
@pytest.mark.parametrize(
    ("solver", "metres"),
    [
        ("godunov-muscl", 0.15),
        ("lagrangian-linear", 0.15),
        ("lagrangian-polygon", 0.15),
        ("lagrangian", 0.6),
    ],
)
def test_the_check_values(case, solver, metres):
    solution = solved(case, solver)
    found = [np.ravel(moments(field)) for field in solution.fields]
    assert np.abs(np.subtract(found, CENTROID_AND_SPREAD[case])).max() < metres
    assert solution.mass_error < 1e-12


@pytest.mark.parametrize(
    ("case", "share"),
    [("straight", 0.5), ("zigzag", 0.5), ("spiral", 0.7), ("cone", 0.7), ("diagonal", 0.7)],
)
def test_the_linear_scheme_beats_the_papers(case, share):
    linear, papers = (
        compare.score(solved(case, solver), reference_h=0.25)[-1].l1
        for solver in ("lagrangian-linear", "lagrangian")
    )
    assert linear < share * papers


@pytest.mark.parametrize(("case", "exact_peak"), [("cone", 2.261), ("diagonal", 2.573)])
def test_the_linear_scheme_keeps_the_peak_at_a_shock(case, exact_peak):
    assert solved(case, "lagrangian-linear").fields[-1].corner_densities().max() == pytest.approx(
        exact_peak, rel=0.1
    )
