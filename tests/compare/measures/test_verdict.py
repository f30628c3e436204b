"""The verdict's statistics and search, on stand-in solvers whose error and cost are set here."""

import math

import numpy as np
import pytest

from compare.measures.verdict.need import crossing
from compare.measures.verdict.ranking import Entrant, Rung, verdict
from compare.measures.verdict.search import BEATEN, Climber, decisive_levels, h_of, next_levels
from compare.report.answer import sentences
from compare.report.verdict import leading_tables, verdict_csv

SEEDS = range(40)


def stand_in(scale, seed=0, noise=0.0, errors=(0.16, 0.04, 0.01), angles=(1,) * 5, **changes):
    """Time ∝ error^−1.5 and cells ∝ 1/error, as for a second-order scheme."""
    random, moving_mesh = np.random.default_rng(seed), changes.pop("moving_mesh", False)

    def rung(error, factor):
        seconds = factor * scale * error**-1.5
        rounds = (seconds * random.lognormal(0, noise, 3)).tolist()
        plain = Rung(math.sqrt(error), error, error, error, rounds, 1e-9, seconds, 1 / error)
        return plain._replace(**{key: change(plain) for key, change in changes.items()})

    return Entrant([[rung(error, factor) for error in errors] for factor in angles], moving_mesh)


def judged(target=0.03, **entrants):
    return verdict("case", target, entrants)


def winner(target=0.03, **entrants):
    return judged(target, **entrants).ranking.in_words()


def test_a_power_law_is_interpolated_exactly():
    found = judged(a=stand_in(2))
    need = found.ranking.needs["a"]
    assert [need.low, need.value, need.high] == pytest.approx([2 * 0.03**-1.5] * 3)
    assert (found.cells["a"], need.bound) == (pytest.approx(1 / 0.03), "")


def test_nothing_is_extrapolated():
    easy, hard = (judged(target, a=stand_in(1)).ranking.needs["a"] for target in (0.5, 0.001))
    assert (easy.bound, easy.low, easy.high) == ("<", 0, pytest.approx(15.625))
    assert (hard.bound, hard.low, hard.high) == (">", pytest.approx(1000), math.inf)


def test_a_lucky_coarse_run_does_not_count():
    assert 2 < crossing(0.03, [0.02, 0.06, 0.01]).of([1, 2, 3]) < 3


@pytest.mark.parametrize(
    ("steps", "updates", "warns"), [(1, 200, True), (1, 1e5, False), (7, 80, False)]
)
def test_the_mere_call_of_a_solver_is_called_so_where_it_wins(steps, updates, warns):
    brief = stand_in(1, cells=lambda _: updates / steps, updates=lambda _: updates)
    found, words = [judged(a=brief, b=stand_in(2))], "case at 3 % are mostly those of calling"
    assert (words in sentences(found, [])[-1]) == warns
    assert (words in leading_tables(found)[0].caption) == warns
    busy = stand_in(0.5, cells=lambda rung: rung.updates / 50)
    assert not judged(a=brief, b=busy).brief


def test_equals_tie():
    pairs = [(stand_in(1, seed, 0.15), stand_in(1, seed + 100, 0.15)) for seed in SEEDS]
    assert {winner(a=a, b=b)[:3] for a, b in pairs} == {"tie"}


def test_a_solver_twice_as_fast_wins_and_the_interval_holds_the_truth():
    pairs = [
        (stand_in(1, seed, 0.15, moving_mesh=True), stand_in(2, seed + 100, 0.15)) for seed in SEEDS
    ]
    rankings = [judged(a=a, b=b).ranking for a, b in pairs]
    assert {one.in_words() for one in rankings} == {"a"}
    assert (
        np.mean([one.mesh_over_grid.low < 0.5 < one.mesh_over_grid.high for one in rankings]) >= 0.9
    )


@pytest.mark.parametrize("scale", [1, 2])
def test_an_outlier_in_every_run_changes_nothing(scale):
    def disturbed(rung):
        return [*rung.seconds, 50 * rung.seconds[0]]

    for seed in SEEDS[:10]:
        calm, noisy = (
            judged(a=stand_in(1, seed, 0.05, **changes), b=stand_in(scale, seed + 100, 0.05))
            for changes in ({}, {"seconds": disturbed})
        )
        assert set(noisy.ranking.leaders) == set(calm.ranking.leaders)
        assert noisy.ranking.needs["a"].high == pytest.approx(calm.ranking.needs["a"].high, rel=0.1)


def test_one_lucky_angle_does_not_win_and_what_angles_do_to_all_cancels():
    lucky = stand_in(2, angles=(0.1, 1, 1, 1, 1))
    assert winner(lucky=lucky, steady=stand_in(0.8)) == "steady"
    uneven = (0.2, 1, 5, 1, 3)
    assert winner(a=stand_in(1, angles=uneven), b=stand_in(1.3, angles=uneven)) == "a"


def test_a_ladder_that_ends_too_soon_decides_only_what_it_can():
    assert winner(0.02, a=stand_in(1), b=stand_in(10, errors=(0.16, 0.04))) == "a"
    assert winner(0.02, a=stand_in(1), b=stand_in(1, errors=(0.16, 0.04))) == "undecided"
    assert winner(0.001, a=stand_in(1), b=stand_in(2)) == "none reaches it"


def test_a_stopped_solver_has_only_a_lower_bound():
    found = judged(0.02, a=stand_in(1), b=stand_in(10, errors=(0.16, 0.04), moving_mesh=True))
    case, target, name, seconds, low, high, outcome = verdict_csv([found]).split()[2].split(",")
    assert (case, target, name, seconds, high, outcome) == ("case", "0.02", "b", "", "", "slower")
    assert float(low) == pytest.approx(10 * 0.04**-1.5)
    assert leading_tables([found])[0].texts() == [["case", "2", "a", ">3.5", "–", "–"]]


@pytest.mark.parametrize(
    ("measure", "change"),
    [
        ("with set-up", {"setup_seconds": lambda rung: 5 * rung.seconds[0]}),
        ("L2 norm", {"l2": lambda rung: 3 * rung.l1}),
        ("cell averages", {"averages": lambda rung: 3 * rung.l1}),
        ("cell updates", {"updates": lambda rung: 5 * rung.updates}),
    ],
)
def test_a_winner_that_another_measure_overturns_is_named_there_alone(measure, change):
    found = judged(a=stand_in(1, **change), b=stand_in(2))
    table = leading_tables([found])[1]
    cells = dict(zip(table.headers[2:], table.rows[0][2:], strict=True))
    assert cells.pop(measure) == "b"
    assert set(cells.values()) == {"same"}


def test_the_summary_and_the_sentences_keep_the_mark_of_doubt():
    found = judged(a=stand_in(1, moving_mesh=True, doubtful=lambda rung: True), b=stand_in(2))
    assert leading_tables([found])[0].texts()[0][2:4] == ["a†", "0.50†"]
    who, how_much, caveats = sentences([found], [{"cpu": "some processor", "threads": 1}])
    assert who.startswith("The moving mesh is faster in 1 of 1")
    assert all(words in how_much for words in ("0.50†", "L1", "some processor"))
    assert "†" in caveats


def searched(targets, *laws):
    """Each law gives a stand-in's error and seconds from h, and whether its mesh moves."""
    climbers = [Climber(0, law(1)[2]) for law in laws]
    while any(wave := [next_levels(one, climbers, targets) for one in climbers]):
        for climber, law, levels in zip(climbers, laws, wave, strict=True):
            for level in levels:
                error, seconds, _ = law(h_of(level))
                climber.errors[level] = error * np.array([0.8, 1.2])
                climber.seconds[level] = np.full(2, seconds)
    return climbers


@pytest.mark.parametrize("error_at_1", [0.01, 0.06, 2.0])
def test_the_search_brackets_every_target_on_every_placement_and_goes_no_further(error_at_1):
    (climber,) = searched([0.1, 0.03], lambda h: (error_at_1 * h**2, 1e-4 / h**3, False))
    errors = [climber.errors[level] for level in sorted(climber.errors)]
    assert errors[0].min() > 0.1
    assert errors[-1].max() <= 0.03
    assert errors[-2].max() > 0.03 or max(climber.errors) == climber.first


def test_the_search_stops_a_beaten_solver_but_follows_the_best_of_each_family():
    fast, slow_kin, slow_mesh = climbers = searched(
        [0.03],
        lambda h: (0.1 * h**2, 1e-4 / h**3, False),
        lambda h: (0.5 * h, 1e-4 / h**3, False),
        lambda h: (0.1 * h**2, 3e-3 / h**3, True),
    )
    assert [one.shortfall(0.03) <= 1 for one in climbers] == [True, False, True]
    assert BEATEN <= slow_kin.cost(0.03) / fast.cost(0.03) < 4 * BEATEN
    # 0.1 h² × (0.8, 1.2) = 0.03 at h = 0.61 and 0.5, which lie between those of levels 1 and 2.
    assert [decisive_levels(one, climbers, [0.03]) for one in climbers] == [{1, 2}, set(), {1, 2}]
    assert slow_mesh.cost(0.03) / fast.cost(0.03) == pytest.approx(30)


def test_a_search_ends_even_if_the_error_never_falls():
    (climber,) = searched([0.03], lambda h: (0.5, 1e-4 / h**3, False))
    assert climber.shortfall(0.03) > 1
    assert not climber.can_refine()
