"""Cutting the grid to the walkable area.

Each connected piece of a square is a cell of its own, so a thin wall parts the people on its two
sides. A face is only as long as it is open, and there are faces across the throat of every gap,
so a door has its true width. A piece too small for the time step joins a neighbour.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints
from cases.walls.plan import WALL, Plan
from cases.walls.throats import are_doors, throats_of, ways_across
from solvers.common.merging import Contacts, merged
from solvers.eulerian.walled.pieces import TOLERANCE, Faces, Pieces, faces_between, pieces_of

_MOST_EXPOSURE = 5.5  # open perimeter × h / area; a whole square has 4


class CutCells(NamedTuple):
    triangles: Floats  # they tile the walkable area
    owners: Ints  # the cell of each triangle
    faces: Faces
    in_door: Flags  # by face
    openings: Faces  # parts of exits and inflows; their second "cell" is the segment's kind


def cut_cells(plan: Plan, h: float) -> CutCells:
    throats = throats_of(plan, h)
    pieces = pieces_of(plan, throats, h)
    faces, openings, areas = faces_between(pieces), _openings(plan, pieces), pieces.areas()
    gaps, lines = np.full(len(faces.lengths), np.inf), shapely.linestrings(throats)
    near = np.flatnonzero(~pieces.is_clear[faces.cells[:, 0]])
    middles = shapely.points(faces.middles[near])
    found, throat = shapely.STRtree(lines).query(middles, "dwithin", TOLERANCE)
    face = near[found]
    gaps[face] = shapely.length(lines)[throat]
    anyones = _openings(plan.shared, pieces) if plan.shared else openings
    open_lengths = np.bincount(anyones.cells[:, 0], anyones.lengths, len(areas)).astype(float)
    ways = np.zeros(len(gaps), np.int64)
    ways[face] = ways_across(plan, faces.middles[face], faces.normals[face])
    contacts = Contacts(faces.cells, faces.lengths, gaps, ways, open_lengths)
    cell_of, open_shares = merged(areas * _MOST_EXPOSURE / h, contacts)
    sides = cell_of[faces.cells]
    apart = sides[:, 0] != sides[:, 1]
    faces = Faces(*(part[apart] for part in faces._replace(cells=sides)))
    openings.lengths[:] *= open_shares[openings.cells[:, 0]]
    openings.cells[:, 0] = cell_of[openings.cells[:, 0]]
    triangles, source = pieces.triangles()
    return CutCells(triangles, cell_of[source], faces, are_doors(gaps[apart], h), openings)


def _openings(plan: Plan, pieces: Pieces) -> Faces:
    """Each opening is cut at the grid lines, so that its parts add up to its length."""
    rows, h = [np.empty((0, 6))], pieces.h
    for (start, end), normal, kind in zip(plan.segments, plan.normals(), plan.kinds, strict=True):
        if kind != WALL:
            cuts = [0.0, 1.0]
            for a, b in zip(start, end, strict=True):
                lines = np.arange(np.ceil(min(a, b) / h), max(a, b) / h) * h
                cuts += list((lines - a) / (b - a)) if abs(b - a) > TOLERANCE else []
            shares = np.unique(np.clip(cuts, 0, 1))
            middles = start + np.outer(shares[1:] + shares[:-1], end - start) / 2
            lengths = np.diff(shares) * np.linalg.norm(end - start)
            rows.append(
                np.column_stack([middles, np.tile([*normal, kind], (len(lengths), 1)), lengths])
            )
    middles, normals, kinds, lengths = np.hsplit(np.concatenate(rows), [2, 4, 5])
    owners = pieces.tree.nearest(shapely.points(middles - 10 * TOLERANCE * normals))
    return Faces(
        np.column_stack([owners, kinds]).astype(np.int64), middles, normals, lengths.ravel()
    )
