"""Which of a fitted mesh's cells, vertices and edges a step goes over."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Ints, inlined, put_point, unsigned, vector_kernel
from solvers.common.lists import stretches_of
from solvers.common.passes import items_of
from solvers.common.setting import Setting
from solvers.common.waking import (
    Runs,
    Waking,
    is_asleep,
    is_outlying,
    rouse,
    runs_among,
    trim,
    wake,
    waking_of,
)
from solvers.lagrangian.walled.edges import ENDS, LEFT, SIDES
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh, fan_stretches
from solvers.lagrangian.walled.regular import are_lattice_cells


class Awake(NamedTuple):
    waking: Waking
    cells: Runs
    vertices: Runs
    fans: Runs
    edges: Runs
    pinned_edges: Runs


def awake_of(layout: Layout, mesh: FittedMesh, pinned_edges: Ints, inlets: Ints) -> Awake:
    """A pool, or a fan that is over three hops across, is linked through one of its cells."""
    corners, inner, bound = layout.corners, layout.inner, layout.guides.bound
    cells = np.arange(len(corners))
    at_vertex = np.unique(corners, return_index=True)[1] // corners.shape[1]
    of_pool = np.unique(layout.pools, return_index=True)[1]
    is_wide = np.diff(mesh.fan_starts) > np.where(bound, 4, 7)
    crowded = np.flatnonzero(is_wide[corners.ravel()])
    links = [
        inner[:, SIDES],
        np.column_stack([crowded // corners.shape[1], at_vertex[corners.ravel()[crowded]]]),
        np.column_stack([cells, of_pool[layout.pools]])[cells != of_pool[layout.pools]],
    ]
    is_pooled = np.bincount(layout.pools)[layout.pools] > 1
    is_plain = _is_clear(inner[:, ENDS], bound) & _is_clear(inner[:, SIDES], is_pooled)
    is_regular = _is_clear(corners, bound) & are_lattice_cells(mesh.lattice, corners)
    tables = [
        (cells, *stretches_of(corners, is_regular)),
        (at_vertex,),
        (at_vertex, *fan_stretches(mesh)),
        (inner[:, LEFT], *stretches_of(inner, is_plain)),
        (inner[pinned_edges, LEFT],),
    ]
    return Awake(
        waking_of(np.concatenate(links), len(cells), inlets),
        *(runs_among(np.ones(len(table[0]), bool), *table) for table in tables),
    )


def _is_clear(table: Ints, flagged: Flags) -> Flags:
    return np.count_nonzero(flagged[table], axis=1) == 0


@vector_kernel
def wake_mesh(setting: Setting, awake: Awake, layout: Layout, mesh: FittedMesh) -> None:
    """Whatever sleeps counts as empty to its neighbours. The rest is measured anew."""
    cells, vertices = mesh.cells, mesh.vertices
    wake(awake.waking, cells.people, cells.area, setting.negligible)
    for run in range(len(awake.cells.awake)):
        for cell in items_of(awake.cells.awake, run):
            if is_asleep(awake.waking, cell):
                cells.density[cell] = 0.0
                put_point(cells.slopes, cell, (0.0, 0.0))
    for runs in (awake.cells, awake.fans, awake.edges, awake.pinned_edges):
        trim(runs, awake.waking)
    vertices.density[:], cells.rate[0] = 0.0, 0.0
    _rouse_vertices(awake, awake.cells, layout.corners, layout.corners.shape[1])
    _rouse_vertices(awake, awake.edges, layout.inner, 2)
    trim(awake.vertices, awake.waking)


@inlined
def _rouse_vertices(awake: Awake, runs: Runs, table: Ints, columns: int) -> None:
    """Every vertex that a stepped cell or edge reads needs its target."""
    for run in range(len(runs.awake)):
        for item in items_of(runs.awake, run):
            if is_outlying(awake.waking, runs.cells[item]):
                for column in range(columns):
                    rouse(awake.waking, awake.vertices.cells[unsigned(table[item, column])])
