"""Inflow onto a fitted mesh.

All the cells that touch an inflow's line are stretched alike as people walk off, also those with
only a corner on it. So all of them take people in; otherwise the rest would jam.
"""

from typing import NamedTuple

import numpy as np

from cases import Case
from cases.compiling import Floats, Ints, vector_kernel
from cases.model.diagrams import Diagram, supply
from solvers.common.inflow import Inflows, admit, inflows_of
from solvers.common.setting import Span
from solvers.lagrangian.mesh import density_of
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh, width_and_normal


class Inlets(NamedTuple):
    """A piece for each cell and each edge of an inflow that it touches."""

    inflows: Inflows
    ends: Ints  # (pieces, 2): the edge's
    shares: Floats  # of the edge's width


def inlets_of(layout: Layout, case: Case) -> Inlets:
    edges = layout.rim[layout.rim[:, 3] >= 0]
    touching = (layout.corners[None, :, :, None] == edges[:, None, None, :2]).any(axis=(2, 3))
    edge, cell = np.nonzero(touching)
    weights = 1 / np.bincount(cell)[cell]
    shares = weights / np.bincount(edge, weights)[edge]
    return Inlets(inflows_of(case, edges[edge, 3], cell), edges[edge, :2].copy(), shares)


@vector_kernel
def let_in(diagram: Diagram, span: Span, inlets: Inlets, mesh: FittedMesh) -> None:
    cells, ends = mesh.cells, inlets.ends
    for k, cell in enumerate(inlets.inflows.cell):
        width = inlets.shares[k] * width_and_normal(mesh.vertices.points, ends[k, 0], ends[k, 1])[0]
        density = density_of(cells.people[cell], cells.area[cell]) + inlets.inflows.others[k]
        inlets.inflows.supply[k] = width * supply(diagram, density)
    admit(inlets.inflows, diagram.jam_density, span, cells.area, cells.people)
