import dataclasses
import math

import numpy as np
import pytest
import shapely

import compare
from cases import CrowdFunction, Model, load_case
from compare.measures.metrics import Lattice, Norms, norms, observed_order
from compare.measures.sharpness import Sections
from compare.measures.truth import Truth, computed_truths, cross_checked, truths_of
from solvers import Field
from tests.solvers.floors import floor_case
from tests.support import small_case

LATTICE = Lattice.for_area(100, np.zeros(2))


def square(density, left=0.0, slope=0.0):
    corners = np.array([[(left, 0), (left + 10, 0), (left + 10, 10), (left, 10)]], dtype=float)
    return Field(corners, np.array([density], dtype=float), np.array([[slope, 0.0]]))


def distance(field, reference):
    return norms(LATTICE.sample(field), LATTICE.sample(reference))


def test_a_shifted_block_differs_on_both_sides():
    assert distance(square(2, left=1), square(2)) == pytest.approx(
        (0.2, math.sqrt(0.2), 2), rel=1e-3
    )


def test_a_slope_counts_although_the_average_is_right():
    assert distance(square(2, slope=0.2), square(2)) == pytest.approx(
        (0.25, 0.5 / math.sqrt(3), 1), rel=1e-3
    )


def test_how_a_density_is_cut_into_cells_does_not_count():
    field = square(2, slope=0.3)
    assert distance(field.in_triangles(), field).linf < 1e-12
    assert distance(Field.on_grid(np.full((20, 20), 2.0), 0.5), square(2)).linf == 0


def test_cells_that_overlap_add_up():
    parts = [square(1), square(2, left=4), square(4, left=2)]
    parts[2].corners[0, 1:3, 0] = 3  # within the first
    together = dataclasses.replace(Field.of_groups(parts), groups=None)
    found = LATTICE.sample(together)
    assert (np.diff(found.keys) > 0).all()
    x = LATTICE.points(found.keys)[:, 0]
    assert (found.density == (x < 10) + 2 * (x > 4) + 4 * ((x > 2) & (x < 3))).all()


def test_an_order_keeps_its_sign_at_any_ratio():
    assert observed_order((3, 9), (1, 1)) == pytest.approx(2)
    assert observed_order((2, 1), (1, 2)) == pytest.approx(-1)


def test_a_shocks_width_runs_from_a_tenth_to_nine_tenths():
    x = np.linspace(-5, 5, 1001)
    sections = Sections(np.column_stack([x, 0 * x])[None], np.where(x > 0, 3.0, 1.0)[None])
    assert sections.width(np.clip(2 + x, 1, 3)[None]) == pytest.approx(1.6, abs=0.02)
    assert sections.width(np.clip(2 + x, 1, 2.5)[None]) is None


def test_a_references_estimate_errs_a_little_on_the_safe_side():
    """As a function, the same cone hides its exact solution from the harness."""
    exact_case = small_case(model=Model(beta=0))
    cone = CrowdFunction(
        wkt=shapely.box(-3, -10, 9, 2).wkt,
        function=lambda x, y: exact_case.density_at(np.stack([x, y], -1)),
    )
    case = small_case(model=Model(beta=0), crowd=[cone])
    (reference,) = truths_of(computed_truths(case, 0.2))
    (true_error,) = compare.score(compare.solve(exact_case, "godunov-muscl", 0.2))
    assert true_error.l1 < reference.uncertainty.l1 < 2 * true_error.l1


def test_a_wrong_reference_is_not_confirmed_by_the_other_family():
    case, wrong = small_case(), small_case(model=Model(free_speed=1.1))
    coarse, fine = (compare.solve(case, "lagrangian-linear", h).fields[0] for h in (0.8, 0.4))
    right_check, wrong_check = (
        cross_checked(truths_of(computed_truths(one, 0.15))[0], coarse, fine)
        for one in (case, wrong)
    )
    assert right_check[1].confirmed
    assert not wrong_check[1].confirmed
    assert wrong_check[0].uncertainty.l1 > 3 * right_check[0].uncertainty.l1


def test_a_users_case_is_scored_against_its_exact_solution():
    case = load_case("cone", {"route.direction": [-1, 3], "crowd.1.radius": 7, "times": [9]})
    (found,) = compare.score(compare.solve(case, "godunov-muscl", 1))
    assert (found.reference, found.reference_l1) == ("Lax–Hopf formula", 0)


@pytest.mark.parametrize("beta", [0, 0.5], ids=["exact", "reference"])
def test_a_small_crowd_on_a_large_floor_is_sampled_finely(beta):
    floor, crowd = shapely.box(-400, -200, 20, 20), shapely.box(0, 0, 10, 10)
    case = floor_case(floor, [[(20, -200), (20, 20)]], crowd, 2, times=[0], model=Model(beta=beta))
    (truth,) = truths_of(computed_truths(case, 5))
    shifts = np.array([0.2, 0.3, 0.5, 0.7, 1])
    errors = [truth.errors(square(2, left=shift)).l1 for shift in shifts]
    assert errors == pytest.approx(shifts / 5, rel=0.01)
    assert len(truth.samples.keys) < 10_000  # the empty floor is not stored


def test_cell_averages_forgive_what_cancels_within_a_cell():
    truth = Truth("", LATTICE, LATTICE.sample(square(2, slope=0.2)), Norms(0, 0, 0))

    def error(field):
        return truth.sample(field).error_of_averages()

    halves = Field.on_grid(np.full((2, 2), 2.0), 5)  # where the true averages are 1.5 and 2.5
    pieces = dataclasses.replace(halves, owners=np.zeros(4, np.int64))
    fields = [square(2), square(3), halves, pieces, square(2, left=10)]
    assert list(map(error, fields)) == pytest.approx([0, 0.5, 0.25, 0, 2], abs=2e-3)
