import numpy as np
import pytest

from solvers.common.draining import drain, drains_of

EXIT, BEFORE, UPSTREAM, HOLLOW = range(4)


@pytest.mark.parametrize("gaps", [2, 4])
def test_a_hollow_is_drained_onward_and_not_back_against_the_stream(gaps):
    """It is large, and its routes run along a row of narrow gaps to the exit's cell."""
    stream = [(BEFORE, EXIT), (BEFORE, UPSTREAM), (UPSTREAM, HOLLOW)]
    pairs = np.array(stream + [(HOLLOW, EXIT)] * gaps)
    normals, widths = np.tile([1.0, 0.0], (len(pairs), 1)), np.array([1.0] * 3 + [0.5] * gaps)
    routes = np.array([(1.0, 0.0)] * 3 + [(0.0, 1.0)] * gaps).T.copy()
    areas, exit_widths = np.array([1.0, 1, 1, 16]), np.array([1.0, 0, 0, 0])
    drain(drains_of(pairs, normals, widths, areas, exit_widths), routes, np.zeros(len(pairs)))
    assert routes[0, :3].tolist() == [1, 1, 1]
    assert routes[0, 3:].max() == 1
