"""The arrays that a step needs, from the cut cells."""

import math

import numpy as np

from cases import Case
from cases.compiling import Floats, Ints
from cases.walls.plan import EXIT
from solvers.common.counts import no_people
from solvers.common.faces import stiffness_of
from solvers.common.inflow import inflows_of
from solvers.common.waking import runs_among, waking_of
from solvers.eulerian.walled.cut_cells import CutCells
from solvers.eulerian.walled.grid import Cells, CutGrid, Faces
from solvers.eulerian.walled.sides import ListedFaces, SquareFaces, sides_of, slots_of

_CROSSING = 1.25 * math.sqrt(2)  # with the open grid's margin for oblique shocks
_AT_WALLS = 2.0  # a cut cell chatters this much sooner than its size alone would have it
_EAST, _NORTH, _OTHER, _DOOR = range(4)  # the kinds of face, in the order of their slots


def grid_of(
    case: Case, cut: CutCells, areas: Floats, centres: Floats, h: float
) -> tuple[CutGrid, Ints]:
    """Also gives where each of the cut cells' faces is stored."""
    pairs, middles, normals, lengths = cut.faces
    offsets = middles[:, None] - centres[pairs]
    between = offsets[:, 0] - offsets[:, 1]
    distances = np.linalg.norm(between, axis=1)
    slots = slots_of(cut.faces, offsets, cut.in_door, len(areas), h)
    # A slot without a face repeats the first, and is never stepped.
    face = np.zeros(max(int(slots.max()) + 1, 2 * len(areas)) if len(slots) else 0, np.int64)
    face[slots] = np.arange(len(slots))
    used = slots[face] == np.arange(len(face))

    def by_cell(values: Floats) -> Floats:
        sums = np.zeros((len(areas), *values.shape[1:]))
        np.add.at(sums, pairs, values[:, None])
        return sums

    def stored(values: Floats) -> Floats:
        return values[face].T.copy()

    # The density falls through a door in one leap. Read as a slope, that would throttle the door,
    # and turn people aside between cells that lie askew. Nor does any slope reach into a door.
    smooth = ~cut.in_door
    weighted = between * (lengths * smooth / distances**2)[:, None]
    # In a passage one cell wide there is no gradient across to be had.
    inverses = np.linalg.pinv(
        by_cell(weighted[:, :, None] * between[:, None]), rcond=0.03, hermitian=True
    )
    weights = np.einsum("fsij,fj->fsi", inverses[pairs], weighted)
    stiffness = stiffness_of(pairs, lengths / distances, areas, h)
    routes, (down, up) = case.directions(middles), pairs[face].T - np.arange(len(face))
    kinds = np.minimum(np.arange(len(face)) // len(areas), _OTHER) + cut.in_door[face]
    stiffness = stored(stiffness) * np.where(kinds == _OTHER, _AT_WALLS, 1.0)
    firsts = pairs[face, 0]
    east, north = (runs_among(used & (kinds == kind), firsts, up, down) for kind in (_EAST, _NORTH))
    others, doors = (runs_among(used & (kinds == kind), firsts) for kind in (_OTHER, _DOOR))
    shapes = pairs[face].T.astype(np.int32, order="C"), stored(normals), stored(between)
    faces = Faces(
        SquareFaces(east, (1.0, 0.0), h),
        SquareFaces(north, (0.0, 1.0), h),
        ListedFaces(others, *shapes),
        ListedFaces(doors, *shapes),
        routes=stored(routes),
        flows=np.zeros((2, len(face))),
        stiffness=stiffness,
        heading=stored((routes * normals).sum(axis=1)),
    )
    (cell, kind), widths = cut.openings.cells.T, cut.openings.lengths
    cells = _cells(case, cut, areas, np.bincount(cell, widths * (kind == EXIT), len(areas)))
    simple = np.isclose(areas, h * h, rtol=1e-6, atol=0)
    grid = CutGrid(
        cells,
        faces,
        *sides_of(cut.faces, slots, offsets * smooth[:, None, None], weights, simple, h),
        waking_of(pairs, len(areas), cell[kind != EXIT]),
        stored(middles),
        _CROSSING,
        outlets=np.flatnonzero(cells.exit_width),
        left=no_people(),
        inflows=inflows_of(case, kind[kind != EXIT], cell[kind != EXIT], widths[kind != EXIT]),
    )
    return grid, slots


def _cells(case: Case, cut: CutCells, areas: Floats, exit_widths: Ints) -> Cells:
    count, people = len(areas), np.bincount(cut.owners, case.people_in(cut.triangles))
    return Cells(
        area=areas,
        exit_width=exit_widths.astype(float),
        inflow_width=np.zeros(count),
        people=np.minimum(people, case.model.jam_density * areas),  # above it only by round-off
        density=np.zeros(count),
        gradients=np.zeros((2, count)),
        ranges=np.zeros((2, count)),
        demand=np.zeros(count),
    )
