"""Cutting the grid to the walkable area.

Each connected piece of a square is a cell of its own, so a thin wall parts the people on its two
sides. A face is only as long as it is open, and there are faces across the throat of every gap,
so a door has its true width. A piece too small for the time step joins a neighbour.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cases.jit import Flags, Floats, Ints, Shapes
from cases.quadrature import square_corners, triangulated
from cases.walls.plan import WALL, Plan
from cases.walls.throats import throats_of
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
    throats = throats_of(plan, h)
    pieces, keys = _pieces(plan, throats, h)
    faces, openings = _faces(pieces, keys), _openings(plan, pieces, h)
    on_throat = shapely.dwithin(
        shapely.multilinestrings(shapely.linestrings(throats)),
        shapely.points(faces.middles),
        _TOLERANCE,
    )
    cell_of = _merged(shapely.area(pieces), faces, on_throat, openings, h)
    sides = cell_of[faces.cells]
    faces = Faces(*(part[sides[:, 0] != sides[:, 1]] for part in faces._replace(cells=sides)))
    openings.cells[:, 0] = cell_of[openings.cells[:, 0]]
    triangles, source = triangulated(pieces)
    return CutCells(triangles, cell_of[source], faces, openings)


def _pieces(plan: Plan, throats: Floats, h: float) -> tuple[Shapes, Ints]:
    """Polygons, and the key of the square that each is part of."""
    keys = keys_covering(np.array([plan.region.bounds]) / h)
    squares = shapely.polygons(square_corners(places_of(keys), h))
    touched = shapely.intersects(plan.region, squares)
    keys, squares = keys[touched], squares[touched]
    cut = ~shapely.contains_properly(plan.region, squares)
    squares[cut] = shapely.intersection(squares[cut], plan.region)
    pieces, source = shapely.get_parts(squares, return_index=True)
    keys = keys[source]
    for throat in throats:
        pieces, keys = _split_at(throat, pieces, keys, h)
    # Where a wall lies on a grid line, round-off leaves a sliver on its other side.
    real = np.flatnonzero(shapely.area(pieces) > 0.01 * _TOLERANCE * shapely.length(pieces))
    real = real[np.argsort(keys[real], kind="stable")]
    return pieces[real], keys[real]


def _split_at(throat: Floats, pieces: Shapes, keys: Ints, h: float) -> tuple[Shapes, Ints]:
    """Cut each piece that the throat passes through along the throat's whole line."""
    along = (throat[1] - throat[0]) / np.linalg.norm(throat[1] - throat[0])
    ends, aside = throat + np.outer([-2 * h, 2 * h], along), 2 * h * along[::-1] * (1, -1)
    crossed = shapely.intersects(
        pieces, shapely.LineString(throat + np.outer([1e-6, -1e-6], along))
    )
    banks = [shapely.Polygon([*ends, *(ends[::-1] + side)]) for side in (aside, -aside)]
    halves, source = shapely.get_parts(
        shapely.intersection(pieces[crossed, None], banks).ravel(), return_index=True
    )
    return np.append(pieces[~crossed], halves), np.append(
        keys[~crossed], keys[crossed][source // 2]
    )


def _faces(pieces: Shapes, keys: Ints) -> Faces:
    """Where an edge of one piece lies along an edge of another, in the same square or the next."""
    rings = shapely.get_exterior_ring(shapely.orient_polygons(pieces))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    edge = np.flatnonzero((ring[1:] == ring[:-1]) & (lengths > _TOLERANCE))
    starts, ends, owner, lengths = points[edge], points[edge + 1], ring[edge], lengths[edge]
    along = (ends - starts) / lengths[:, None]
    outward = along[:, ::-1] * (1, -1)
    found = []
    for step in (0, 1, ROW):
        one, other = _matches(keys[owner] + step, keys[owner])
        facing = (owner[one] < owner[other]) & (
            np.einsum("nx,nx->n", along[one], along[other]) < -0.99
        )
        one, other = one[facing], other[facing]
        offsets = np.stack([ends[other], starts[other]]) - starts[one]
        first, last = np.clip(np.einsum("knx,nx->kn", offsets, along[one]), 0, lengths[one])
        middles = starts[one] + along[one] * ((first + last) / 2)[:, None]
        gaps = np.einsum("nx,nx->n", middles - starts[other], outward[other])
        candidates = (
            np.column_stack([owner[one], owner[other]]),
            middles,
            outward[one],
            last - first,
        )
        found.append(
            [part[(np.abs(gaps) < _TOLERANCE) & (last - first > _TOLERANCE)] for part in candidates]
        )
    return Faces(*map(np.concatenate, zip(*found, strict=True)))


def _matches(keys: Ints, ascending: Ints) -> tuple[Ints, Ints]:
    """All pairs of indices at which the two agree."""
    first, end = np.searchsorted(ascending, keys), np.searchsorted(ascending, keys, "right")
    one = np.repeat(np.arange(len(keys)), end - first)
    return one, first[one] + np.arange(len(one)) - np.searchsorted(one, one)


def _openings(plan: Plan, pieces: Shapes, h: float) -> Faces:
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


def _merged(areas: Floats, faces: Faces, on_throat: Flags, openings: Faces, h: float) -> Ints:
    """The cell that each piece ends up in: across its longest face, but not a throat's."""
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
        longest_first = np.lexsort([-np.round(lengths / h, 6), np.tile(on_throat[apart], 2)])
        best = longest_first[np.unique(own[longest_first], return_index=True)[1]]
        joins = best[too_small[own[best]]]
        if not len(joins):
            return cell_of
        links = coo_array((np.ones(len(joins)), (own[joins], other[joins])), (count, count))
        cell_of = connected_components(links, directed=False)[1].astype(np.int64)[cell_of]
