import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers.common.waking import is_asleep, is_due, wake, waking_of

CELLS = 80


def margins(advances):
    """In a row of cells: how many are awake ahead of the crowd, in each step."""
    pairs = np.column_stack([np.arange(CELLS - 1), np.arange(1, CELLS)])
    waking, front, found = waking_of(pairs, CELLS, np.zeros(0, np.int64)), 1, []
    for advance in advances:
        floor = 1.0 * (np.arange(CELLS) < front), np.ones(CELLS), 1e-10
        if is_due(waking, *floor):
            wake(waking, *floor)
        found.append(sum(not is_asleep(waking, cell) for cell in range(front, CELLS)))
        front += advance
    return found


@given(st.lists(st.booleans(), min_size=1, max_size=60))
def test_there_is_always_room_for_a_step_and_its_gradients(advances):
    assert min(margins(advances)) >= 3


def test_a_crowd_that_has_come_to_a_stand_keeps_no_more_awake():
    assert margins([True] * 10 + [False] * 30)[-10:] == [3] * 10
