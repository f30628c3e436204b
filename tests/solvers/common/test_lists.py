"""A pass over listed items gives what plain indexing gives, whichever stretches are regular."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import load_case
from cases.compiling import inlined, kernel
from solvers import find_solver
from solvers.common.lists import InLists, in_stretches, row_and_shift, stretches_of
from solvers.common.passes import each_in


@st.composite
def tables(draw):
    """Stretches of rows that count up, of any length."""
    first_row = st.lists(st.integers(0, 30), min_size=3, max_size=3)
    stretches = draw(st.lists(st.tuples(first_row, st.integers(1, 20)), min_size=1, max_size=8))
    return np.vstack([np.add.outer(np.arange(length), row) for row, length in stretches])


@inlined
def copy_row(place, setting, table, copy):
    row, shift = row_and_shift(place)
    for column in range(3):
        copy[place.k, column] = table[row, column] + shift


@kernel
def copy_rows(runs, setting, table, copy):
    each_in(InLists(), copy_row, runs, setting, table, copy)


def test_a_stage_finds_each_items_own_row():
    setting = find_solver("godunov")(load_case("cone"), 5)._engine.setting

    @given(tables())
    def check(table):
        up, down = stretches_of(table)
        first = np.flatnonzero(np.diff(up, prepend=-1) | np.diff(down.astype(int), prepend=-1))
        runs = np.column_stack([first, np.diff(first, append=len(table)), up[first], down[first]])
        copy_rows(runs, setting, table, copy := np.full_like(table, -1))
        assert np.array_equal(copy, table)

    check()


def test_a_stretch_is_regular_only_if_long_enough_and_eligible_throughout():
    table = np.add.outer(np.arange(12), [0, 5])
    up, regular = stretches_of(table, np.arange(12) != 3)
    assert regular.tolist() == [False] * 4 + [True] * 8
    assert up.tolist() == [0] * 4 + [4] * 8


@given(tables(), st.randoms())
def test_sorting_loses_no_row_and_breaks_no_regular_stretch(table, random):
    table = np.unique(table, axis=0)
    shuffled = table[random.sample(range(len(table)), len(table))]
    order = in_stretches(shuffled)
    assert sorted(order) == list(range(len(table)))
    regular = stretches_of(shuffled[order])[1]
    assert regular.sum() >= stretches_of(table)[1].sum()


def test_each_half_of_the_sorted_rows_has_its_share_of_the_irregular_ones():
    firsts = np.arange(10_000)
    table = np.column_stack([firsts, firsts + np.where(firsts % 20 < 4, firsts**2, 1)])
    regular = stretches_of(table[in_stretches(table)])[1]
    assert [half.mean() for half in np.split(regular, 2)] == pytest.approx([0.8, 0.8], abs=0.02)
