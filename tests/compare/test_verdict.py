import math

import pytest

from compare.report.verdict import Rung, need_for, winner_of


def ladder(scale, spread=1.01, errors=(0.16, 0.04, 0.01)):
    """Time ∝ error^−1.5 and cells ∝ 1/error, as for a second-order scheme."""
    seconds = [scale * error**-1.5 for error in errors]
    return [
        Rung(error, 1 / error, time, time / spread, time * spread)
        for error, time in zip(errors, seconds, strict=True)
    ]


def winner(target, **ladders):
    return winner_of({name: need_for(target, rungs) for name, rungs in ladders.items()})


def test_a_power_law_is_interpolated_exactly():
    need = need_for(0.03, ladder(2))
    assert (need.seconds, need.cells, need.bound) == (
        pytest.approx(2 * 0.03**-1.5),
        pytest.approx(1 / 0.03),
        "",
    )


def test_nothing_is_extrapolated():
    assert need_for(0.5, ladder(1))[1:5] == (
        pytest.approx(15.625),
        0,
        pytest.approx(15.625 * 1.01),
        "<",
    )
    assert need_for(0.001, ladder(1))[1:5] == (
        pytest.approx(1000),
        pytest.approx(1000 / 1.01),
        math.inf,
        ">",
    )


def test_a_lucky_coarse_run_does_not_count():
    assert 1 / 0.06 < need_for(0.03, ladder(1, errors=(0.02, 0.06, 0.01))).cells < 100


def test_the_winner_must_be_clear_of_the_timing_spread():
    assert winner(0.03, a=ladder(1), b=ladder(1.1)) == "a"
    assert winner(0.03, a=ladder(1, spread=1.2), b=ladder(1.1)) == "tie: a, b"


def test_a_ladder_that_ends_too_soon_decides_only_what_it_can():
    assert winner(0.02, a=ladder(1), b=ladder(10, errors=(0.16, 0.04))) == "a"
    assert winner(0.02, a=ladder(1), b=ladder(1, errors=(0.16, 0.04))) == "undecided"
    assert winner(0.001, a=ladder(1), b=ladder(2)) == "none reaches it"
