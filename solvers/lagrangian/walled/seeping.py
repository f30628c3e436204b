"""The way out of a cell that no turning of a pinned edge drains: people seep across an edge."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, Ints, by_reference, inlined
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Cells
from solvers.lagrangian.walled.edges import edge_at
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.pinned_edges import crossing_speed


@by_reference
class Seeps(NamedTuple):
    """With room for every inner edge, since a route that changes may need others."""

    in_use: Ints  # one value: their number
    inner: Ints  # each as one of the layout's inner edges
    widths: Floats  # e·n × length, positive to the edge's right


def no_seeps(layout: Layout) -> Seeps:
    edges = len(layout.inner)
    return Seeps(np.zeros(1, np.int64), np.empty(edges, np.int64), np.empty(edges))


@inlined
def seep(
    setting: Setting, dt: float, layout: Layout, cells: Cells, seeps: Seeps, swept: Floats
) -> None:
    for k, edge in enumerate(seeps.inner[: seeps.in_use[0]]):
        sides, width = edge_at(layout.inner, edge), seeps.widths[k]
        here, there = cells.density[sides.left], cells.density[sides.right]
        swept[edge] += dt * width * crossing_speed(setting.diagram, here, there, width)
