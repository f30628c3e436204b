"""Cutting the grid to the walkable area.

Each connected piece of a square is a cell of its own, so a thin wall parts the people on its two
sides. A face is only as long as it is open, and there are faces across the throat of every gap,
so a door has its true width. A piece too small for the time step joins a neighbour.
"""

from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, Shapes
from cases.crowds.quadrature import inner_points, square_corners, triangulated
from cases.walls.plan import WALL, Plan
from cases.walls.throats import are_doors, throats_of, ways_across
from solvers.common.merging import Contacts, merged
from solvers.common.sparse import ROW, keys_covering, places_of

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
    in_door: Flags  # by face
    openings: Faces  # parts of exits and inflows; their second "cell" is the segment's kind


def cut_cells(plan: Plan, h: float) -> CutCells:
    throats = throats_of(plan, h)
    pieces, keys = _pieces(plan, throats, h)
    faces, openings = _faces(pieces, keys), _openings(plan, pieces, h)
    gaps, lines = np.full(len(faces.lengths), np.inf), shapely.linestrings(throats)
    face, throat = shapely.STRtree(lines).query(
        shapely.points(faces.middles), "dwithin", _TOLERANCE
    )
    gaps[face] = shapely.length(lines)[throat]
    anyones = _openings(plan.shared, pieces, h) if plan.shared else openings
    open_lengths = np.bincount(anyones.cells[:, 0], anyones.lengths, len(pieces)).astype(float)
    ways = np.zeros(len(gaps), np.int64)
    ways[face] = ways_across(plan, faces.middles[face], faces.normals[face])
    contacts = Contacts(faces.cells, faces.lengths, gaps, ways, open_lengths)
    cell_of, open_shares = merged(shapely.area(pieces) * _MOST_EXPOSURE / h, contacts)
    sides = cell_of[faces.cells]
    apart = sides[:, 0] != sides[:, 1]
    faces = Faces(*(part[apart] for part in faces._replace(cells=sides)))
    openings.lengths[:] *= open_shares[openings.cells[:, 0]]
    openings.cells[:, 0] = cell_of[openings.cells[:, 0]]
    triangles, source = triangulated(pieces)
    return CutCells(triangles, cell_of[source], faces, are_doors(gaps[apart], h), openings)


def _pieces(plan: Plan, throats: Floats, h: float) -> tuple[Shapes, Ints]:
    """Polygons, and the key of the square that each is part of."""
    keys = keys_covering(plan.blocks(h) / h)
    squares = shapely.polygons(square_corners(places_of(keys), h))
    lines = shapely.linestrings(throats)
    whole = shapely.contains_properly(plan.region, squares)
    whole[shapely.STRtree(squares).query(lines, "intersects")[1]] = False
    cut = shapely.intersects(plan.region, squares) & ~whole
    edges = [plan.with_vertices(throats[:, 1]).boundary, *lines, *shapely.boundary(squares[cut])]
    parts = shapely.get_parts(shapely.polygonize([shapely.union_all(edges)]))
    # Where a wall lies on a grid line, round-off leaves a sliver on its other side.
    parts = parts[shapely.area(parts) > 0.01 * _TOLERANCE * shapely.length(parts)]
    inner = inner_points(parts)
    part, square = shapely.STRtree(squares[cut]).query(inner, "within")
    on_floor = shapely.contains(plan.region, inner[part])
    pieces = np.append(squares[whole], parts[part[on_floor]])
    keys = np.append(keys[whole], keys[cut][square[on_floor]])
    order = np.argsort(keys, kind="stable")
    return pieces[order], keys[order]


def _faces(pieces: Shapes, keys: Ints) -> Faces:
    """Where an edge of one piece lies along an edge of another, in the same square or the next."""
    rings, piece = shapely.get_rings(shapely.orient_polygons(pieces), return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    edge = np.flatnonzero((ring[1:] == ring[:-1]) & (lengths > _TOLERANCE))
    starts, ends, owner, lengths = points[edge], points[edge + 1], piece[ring[edge]], lengths[edge]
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
        meet = (np.abs(gaps) < _TOLERANCE) & (last - first > _TOLERANCE)
        pairs = np.column_stack([owner[one], owner[other]])
        found.append([part[meet] for part in (pairs, middles, outward[one], last - first, gaps)])
    *faces, gaps = map(np.concatenate, zip(*found, strict=True))
    direct = ~_cross_slivers(Faces(*faces), gaps, pieces)
    return Faces(*(part[direct] for part in faces))


def _cross_slivers(faces: Faces, gaps: Floats, pieces: Shapes) -> Flags:
    """A piece that is thinner than the tolerance has faces of its own, which would count twice."""
    apart, crosses = np.flatnonzero(gaps), np.zeros(len(gaps), bool)
    halfway = shapely.points((faces.middles + 0.5 * gaps[:, None] * faces.normals)[apart])
    found, piece = shapely.STRtree(pieces).query(halfway, "within")
    crosses[apart[found]] = (faces.cells[apart[found]] != piece[:, None]).all(axis=1)
    return crosses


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
