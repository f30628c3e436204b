"""Inflow onto a fitted mesh.

All the cells that touch an inflow's line are stretched alike as people walk off, also those with
only a corner on it. So all of them take people in; otherwise the rest would jam.
"""

from typing import NamedTuple

import numpy as np

from cases.diagrams import Diagram, supply
from cases.jit import Floats, Ints, kernel
from solvers.inflow import admit
from solvers.lagrangian.cells import measure_cell
from solvers.lagrangian.mesh import AREA, DENSITY, PEOPLE
from solvers.lagrangian.walled.home import Home
from solvers.lagrangian.walled.mesh import Mesh, width_and_normal


class Inlets(NamedTuple):
    pairs: Ints  # a cell, and of an edge that it touches, the inflow, the start and the end
    shares: Floats  # of the edge's width


def inlets_of(home: Home) -> Inlets:
    edges = home.rim[home.rim[:, 3] >= 0]
    edge, cell = np.nonzero(
        (home.corners[None, :, :, None] == edges[:, None, None, :2]).any(axis=(2, 3))
    )
    weights = 1 / np.bincount(cell)[cell]
    pairs = np.column_stack([cell, edges[edge][:, [3, 0, 1]]])
    return Inlets(np.ascontiguousarray(pairs), weights / np.bincount(edge, weights)[edge])


@kernel
def let_in(
    diagram: Diagram,
    schedule: Floats,
    span: tuple[float, float],
    inlets: Inlets,
    mesh: Mesh,
    waiting: Floats,
) -> None:
    supplies = np.empty(len(inlets.shares))
    for k, (cell, _, start, end) in enumerate(inlets.pairs):
        measure_cell(mesh.points, mesh.cells, cell, mesh.corners_of_cell(cell))
        width = inlets.shares[k] * width_and_normal(mesh.points, start, end)[0]
        supplies[k] = width * supply(diagram, mesh.cells[DENSITY, cell])
    admit(
        diagram.jam_density,
        schedule,
        span,
        inlets.pairs,
        supplies,
        mesh.cells[AREA],
        mesh.cells[PEOPLE],
        waiting,
    )
