"""Cutting the grid to the walkable area.

Each connected piece of a square is a cell of its own, so a thin wall parts the people on its two
sides, and a face is only as long as it is open, so a door has its true width. A piece too small
for the time step joins the neighbour with which it shares the longest face.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Floats, Ints
from cases.quadrature import square_corners, triangulated
from cases.walls.plan import WALL, Plan
from solvers.sparse import ROW, keys_covering, places_of

_MOST_EXPOSURE = 5.5  # open perimeter × h / area; a whole square has 4
_TOLERANCE = 1e-7  # metres


class Faces(NamedTuple):
    cells: Ints  # (faces, 2): the normal points from the first to the second
    middles: Floats
    normals: Floats
    lengths: Floats


class CutCells(NamedTuple):
    triangles: Floats  # they tile the walkable area
    owners: Ints  # the cell of each triangle
    faces: Faces
    openings: Faces  # parts of exits and inflows; their second "cell" is the segment's kind


def cut_cells(plan: Plan, h: float) -> CutCells:
    pieces, keys = _pieces(plan, h)
    faces, openings = _faces(pieces, keys, h), _openings(plan, pieces, h)
    cell_of = _merged(shapely.area(pieces), faces, openings, h)
    sides = cell_of[faces.cells]
    faces = Faces(*(part[sides[:, 0] != sides[:, 1]] for part in faces._replace(cells=sides)))
    openings.cells[:, 0] = cell_of[openings.cells[:, 0]]
    triangles, source = triangulated(pieces)
    return CutCells(triangles, cell_of[source], faces, openings)


def _pieces(plan: Plan, h: float) -> tuple[Floats, Ints]:
    """Polygons, and the key of the square that each is part of."""
    keys = keys_covering(np.array([plan.region.bounds]) / h)
    squares = shapely.polygons(square_corners(places_of(keys), h))
    touched = shapely.intersects(plan.region, squares)
    keys, squares = keys[touched], squares[touched]
    cut = ~shapely.contains_properly(plan.region, squares)
    squares[cut] = shapely.intersection(squares[cut], plan.region)
    pieces, source = shapely.get_parts(squares, return_index=True)
    # Where a wall lies on a grid line, round-off leaves a sliver on its other side.
    real = shapely.area(pieces) > 0.01 * _TOLERANCE * shapely.length(pieces)
    return pieces[real], keys[source[real]]


def _faces(pieces: Floats, keys: Ints, h: float) -> Faces:
    """Where the edges of two pieces overlap on the grid line between their squares."""
    points, ring = shapely.get_coordinates(shapely.get_exterior_ring(pieces), return_index=True)
    is_edge = ring[1:] == ring[:-1]
    edges, owner = np.stack([points[:-1], points[1:]], axis=1)[is_edge], ring[1:][is_edge]
    found = []
    for axis, step in enumerate([1, ROW]):
        lines, spans = places_of(keys[owner])[:, axis], np.sort(edges[:, :, 1 - axis], axis=1)
        before, after = (
            np.flatnonzero(
                (np.abs(edges[:, :, axis] - (lines[:, None] + k) * h) < _TOLERANCE).all(axis=1)
            )
            for k in (1, 0)
        )
        one, other = _matches(keys[owner[before]] + step, keys[owner[after]])
        one, other = before[one], after[other]
        start, end = (
            np.maximum(spans[one, 0], spans[other, 0]),
            np.minimum(spans[one, 1], spans[other, 1]),
        )
        middles = np.column_stack([lines[other] * h, (start + end) / 2])[:, [axis, 1 - axis]]
        normals = np.tile(np.eye(2)[axis], (len(one), 1))
        candidates = np.column_stack([owner[one], owner[other]]), middles, normals, end - start
        found.append([part[end - start > _TOLERANCE] for part in candidates])
    return Faces(*map(np.concatenate, zip(*found, strict=True)))


def _matches(keys: Ints, ascending: Ints) -> tuple[Ints, Ints]:
    """All pairs of indices at which the two agree."""
    first, end = np.searchsorted(ascending, keys), np.searchsorted(ascending, keys, "right")
    one = np.repeat(np.arange(len(keys)), end - first)
    return one, first[one] + np.arange(len(one)) - np.searchsorted(one, one)


def _openings(plan: Plan, pieces: Floats, h: float) -> Faces:
    """Each opening is cut at the grid lines, so that its parts add up to its length."""
    rows = [np.empty((0, 6))]
    for (start, end), normal, kind in zip(plan.segments, plan.normals(), plan.kinds, strict=True):
        if kind != WALL:
            cuts = [0.0, 1.0]
            for a, b in zip(start, end, strict=True):
                lines = np.arange(np.ceil(min(a, b) / h), max(a, b) / h) * h
                cuts += list((lines - a) / (b - a)) if abs(b - a) > _TOLERANCE else []
            shares = np.unique(np.clip(cuts, 0, 1))
            middles = start + np.outer(shares[1:] + shares[:-1], end - start) / 2
            lengths = np.diff(shares) * np.linalg.norm(end - start)
            rows.append(
                np.column_stack([middles, np.tile([*normal, kind], (len(lengths), 1)), lengths])
            )
    middles, normals, kinds, lengths = np.hsplit(np.concatenate(rows), [2, 4, 5])
    owners = shapely.STRtree(pieces).nearest(shapely.points(middles - 10 * _TOLERANCE * normals))
    return Faces(
        np.column_stack([owners, kinds]).astype(np.int64), middles, normals, lengths.ravel()
    )


def _merged(areas: Floats, faces: Faces, openings: Faces, h: float) -> Ints:
    """The cell that each piece ends up in."""
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    cell_of = np.arange(len(areas))
    while True:
        sides, count = cell_of[faces.cells], cell_of.max() + 1
        apart = sides[:, 0] != sides[:, 1]
        own, other = np.concatenate([sides[apart], sides[apart, ::-1]]).T
        lengths = np.tile(faces.lengths[apart], 2)
        exposed = np.bincount(own, lengths, count) + np.bincount(
            cell_of[openings.cells[:, 0]], openings.lengths, count
        )
        too_small = exposed * h > _MOST_EXPOSURE * np.bincount(cell_of, areas)
        # Rounded, so that among equal faces the choice does not hang on round-off.
        longest_first = np.argsort(-np.round(lengths / h, 6), kind="stable")
        best = longest_first[np.unique(own[longest_first], return_index=True)[1]]
        joins = best[too_small[own[best]]]
        if not len(joins):
            return cell_of
        links = coo_array((np.ones(len(joins)), (own[joins], other[joins])), (count, count))
        cell_of = connected_components(links, directed=False)[1].astype(np.int64)[cell_of]
