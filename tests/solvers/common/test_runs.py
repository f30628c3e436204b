import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers.common.runs import keys_in, runs_of, widened
from solvers.common.sparse import ROW, places_of

margins = st.integers(0, 3)


@given(
    st.sets(st.tuples(st.integers(-12, 12), st.integers(-6, 6)), min_size=1),
    margins,
    margins,
    margins,
    st.integers(1, 3),
)
def test_widening_runs_is_widening_each_place(places, left, right, down, up):
    keys = np.sort([row * ROW + column for column, row in places])
    runs = widened(runs_of(keys), left, right, down, up)
    steps = [(x, y) for x in range(-left, right + 1) for y in range(-down, up + 1)]
    expected = {(column + x, row + y) for column, row in places for x, y in steps}
    assert sorted(map(tuple, places_of(keys_in(runs)).tolist())) == sorted(expected)
    assert (runs[1:, 0] > runs[:-1, 1]).all()
