import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_cdt

from solvers.common.passes import LENGTH
from solvers.common.runs import indices_in
from solvers.common.waking import is_asleep, is_due, runs_among, trim, wake, waking_of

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


@given(st.integers(0, 2**32))
def test_the_hops_are_the_distance_from_the_crowd_wherever_it_was_before(seed):
    random, cells = np.random.default_rng(seed), np.arange(600).reshape(20, 30)
    pairs = [np.column_stack([one[:-1].ravel(), one[1:].ravel()]) for one in (cells, cells.T)]
    waking = waking_of(np.concatenate(pairs), cells.size, inlets=np.array([0]))
    people = np.zeros(cells.shape)
    for y, x, size in random.integers(0, [20, 30, 15], (8, 3)):
        people[y : y + size, x : x + size] = random.integers(2)
        wake(waking, people.ravel(), np.ones(cells.size), 1e-10)
        hops = distance_transform_cdt((people == 0) & (cells > 0), "taxicab").ravel()
        awake = np.array([not is_asleep(waking, cell) for cell in cells.ravel()])
        assert np.array_equal(awake, hops <= max(hops[awake].max(), 3))
        assert np.array_equal(waking.hops[awake], hops[awake])


@given(st.integers(0, 2**32), st.sampled_from([0, 3, 200]), st.integers(0, 6))
def test_a_run_is_trimmed_to_its_first_and_last_item_that_is_awake(seed, scatter, awake):
    random, count = np.random.default_rng(seed), 300
    cells = (np.arange(count) + random.integers(0, scatter + 1, count)) % count
    runs = runs_among(random.random(count) < 0.9, cells, up=np.arange(count) // 50, down=1)
    waking = waking_of(np.zeros((0, 2), np.int64), count, np.zeros(0, np.int64))
    people = 1.0 * np.isin(np.arange(count), random.integers(0, count, awake))
    wake(waking, people, np.ones(count), 1e-10)
    trim(runs, waking)
    expected = [
        [held[0], held[-1] + 1 - held[0], *whole[2:]]
        for whole in runs.whole
        if (held := [item for item in indices_in(whole[None]) if people[cells[item]]])
    ]
    assert runs.awake[: len(expected)].tolist() == expected
    assert not runs.awake[len(expected) :, LENGTH].any()
