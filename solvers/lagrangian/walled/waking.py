"""Which of a fitted mesh's cells, vertices and edges a step goes over."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Ints, put_point, vector_kernel
from solvers.common.lists import stretches_of
from solvers.common.setting import Setting
from solvers.common.waking import Runs, Waking, is_asleep, runs_among, trim, wake, waking_of
from solvers.lagrangian.mesh import Cells, Vertices
from solvers.lagrangian.walled.layout import Layout
from solvers.lagrangian.walled.mesh import FittedMesh, fan_stretches


class Awake(NamedTuple):
    waking: Waking
    cells: Runs
    vertices: Runs
    fans: Runs
    edges: Runs
    pinned_edges: Runs


def awake_of(layout: Layout, mesh: FittedMesh, pinned_edges: Ints, inlets: Ints) -> Awake:
    """A pool, or a fan that is over three hops across, is linked through one of its cells."""
    corners, cells, bound = layout.corners, np.arange(len(layout.corners)), layout.guides.bound
    at_vertex = np.unique(corners, return_index=True)[1] // corners.shape[1]
    of_pool = np.unique(layout.pools, return_index=True)[1]
    is_wide = np.diff(mesh.fan_starts) > np.where(bound, 4, 7)
    crowded = np.flatnonzero(is_wide[corners.ravel()])
    links = [
        layout.inner[:, 2:],
        np.column_stack([crowded // corners.shape[1], at_vertex[corners.ravel()[crowded]]]),
        np.column_stack([cells, of_pool[layout.pools]])[cells != of_pool[layout.pools]],
    ]
    tables = [
        (cells, *stretches_of(corners, _is_clear(corners, bound))),
        (at_vertex,),
        (at_vertex, *fan_stretches(mesh)),
        (layout.inner[:, 2], *stretches_of(layout.inner, _is_clear(layout.inner[:, :2], bound))),
        (layout.inner[pinned_edges, 2],),
    ]
    return Awake(
        waking_of(np.concatenate(links), len(cells), inlets),
        *(runs_among(np.ones(len(table[0]), bool), *table) for table in tables),
    )


def _is_clear(vertices: Ints, bound: Flags) -> Flags:
    return np.count_nonzero(bound[vertices], axis=1) == 0


@vector_kernel
def wake_mesh(setting: Setting, awake: Awake, cells: Cells, vertices: Vertices) -> None:
    """Whatever sleeps counts as empty to its neighbours. The rest is measured anew."""
    wake(awake.waking, cells.people, cells.area, setting.negligible)
    for runs in (awake.cells, awake.vertices, awake.fans, awake.edges, awake.pinned_edges):
        trim(runs, awake.waking)
    for cell in range(len(cells.people)):
        if is_asleep(awake.waking, cell):
            cells.density[cell] = 0.0
            put_point(cells.slopes, cell, (0.0, 0.0))
    vertices.density[:], cells.rate[0] = 0.0, 0.0
