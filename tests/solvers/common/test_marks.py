import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers.common.marks import no_marks, queue_marked


@given(st.lists(st.booleans(), max_size=40))
def test_the_queue_lists_the_marked_items_in_order(marked):
    marks = no_marks(len(marked))
    marks.flags[: len(marked)] = marked
    assert marks.queue[: queue_marked(marks)].tolist() == np.flatnonzero(marked).tolist()
