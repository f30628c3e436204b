"""The pieces into which walls and throats cut the grid's squares, and the faces between them."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints, Shapes
from cases.crowds.quadrature import fanned, inner_points, square_corners, triangulated
from cases.walls.outline import lengths_of
from cases.walls.plan import Plan
from solvers.common.sparse import ROW, key_of, keys_covering, places_of

TOLERANCE = 1e-7  # metres


class Faces(NamedTuple):
    cells: Ints  # (faces, 2): the normal points from the first to the second
    middles: Floats
    normals: Floats
    lengths: Floats


@dataclass(frozen=True, eq=False)
class Pieces:
    """Most are whole squares far from any cut. They go without shapely, which is slow."""

    h: float
    keys: Ints  # of the square that each is part of, ascending
    shapes: Shapes  # None for those that are clear

    @functools.cached_property
    def is_clear(self) -> Flags:
        return shapely.is_missing(self.shapes)

    @functools.cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def areas(self) -> Floats:
        return np.where(self.is_clear, self.h**2, shapely.area(self.shapes))

    def triangles(self) -> tuple[Floats, Ints]:
        """And the piece of each."""
        return self._with_clear(*triangulated(self.shapes), fanned(self._squares))

    def edges(self) -> tuple[Floats, Ints]:
        """(edges, 2 ends, 2), anticlockwise; and the piece of each."""
        rings, piece = shapely.get_rings(shapely.orient_polygons(self.shapes), return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring[1:] == ring[:-1])
        sides = self._squares[:, [[0, 1], [1, 2], [2, 3], [3, 0]]].reshape(-1, 2, 2)
        return self._with_clear(points[first[:, None] + (0, 1)], piece[ring[first]], sides)

    @functools.cached_property
    def _squares(self) -> Floats:
        return square_corners(places_of(self.keys[self.is_clear]), self.h)

    def _with_clear(self, parts: Floats, owners: Ints, of_clear: Floats) -> tuple[Floats, Ints]:
        """In the pieces' order. Each clear one has equally many."""
        clear = np.flatnonzero(self.is_clear)
        owners = np.append(owners, clear.repeat(len(of_clear) // max(len(clear), 1)))
        order = np.argsort(owners, kind="stable")
        return np.concatenate([parts, of_clear])[order], owners[order]


def pieces_of(plan: Plan, throats: Floats, h: float) -> Pieces:
    across = shapely.linestrings(throats)
    lines = [plan.with_vertices(throats[:, 1]).boundary, *across]
    near, keys = _keys_along(lines, h), keys_covering(plan.blocks(h) / h)
    clear = np.setdiff1d(keys, near, assume_unique=True)
    clear = clear[shapely.contains_xy(plan.region, (places_of(clear) + 0.5) * h)]

    squares = shapely.polygons(square_corners(places_of(near), h))
    whole = shapely.contains_properly(plan.region, squares)
    whole[shapely.STRtree(squares).query(across, "intersects")[1]] = False
    cut = shapely.intersects(plan.region, squares) & ~whole & np.isin(near, keys)
    noded = shapely.union_all([*lines, *shapely.boundary(squares[cut])])
    parts = shapely.get_parts(shapely.polygonize([noded]))
    # Where a wall lies on a grid line, round-off leaves a sliver on its other side.
    parts = parts[shapely.area(parts) > 0.01 * TOLERANCE * shapely.length(parts)]
    inner = inner_points(parts)
    part, square = shapely.STRtree(squares[cut]).query(inner, "within")
    on_floor = shapely.contains(plan.region, inner[part])

    shapes = np.concatenate([np.full(len(clear), None), squares[whole], parts[part[on_floor]]])
    keys = np.concatenate([clear, near[whole], near[cut][square[on_floor]]])
    order = np.argsort(keys, kind="stable")
    return Pieces(h, keys[order], shapes[order])


def _keys_along(lines: list[shapely.Geometry], h: float) -> Ints:
    """Of all the squares within h/20 of these, and a few more."""
    points = shapely.get_coordinates(shapely.segmentize(lines, h / 2)) / h
    around = points[:, None] + 0.3 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    return np.unique(key_of(*np.floor(around).astype(np.int64).T))


def faces_between(pieces: Pieces) -> Faces:
    """Where an edge of one piece lies along an edge of another, in the same square or the next."""
    edges, owner = pieces.edges()
    lengths = lengths_of(edges)
    real = lengths > TOLERANCE
    starts, ends, owner, lengths = edges[real, 0], edges[real, 1], owner[real], lengths[real]
    along, keys = (ends - starts) / lengths[:, None], pieces.keys[owner]
    outward = along[:, ::-1] * (1, -1)
    (east, north), near = outward.T, ~pieces.is_clear[owner]
    found = []
    for step, before, behind in [
        (0, near, near),
        (1, east > 0.5, east < -0.5),
        (ROW, north > 0.5, north < -0.5),
    ]:
        one, other = _matches(keys[before] + step, keys[behind])
        one, other = np.flatnonzero(before)[one], np.flatnonzero(behind)[other]
        opposed = np.einsum("nx,nx->n", along[one], along[other]) < -0.99
        facing = opposed & (owner[one] < owner[other])
        one, other = one[facing], other[facing]
        offsets = np.stack([ends[other], starts[other]]) - starts[one]
        first, last = np.clip(np.einsum("knx,nx->kn", offsets, along[one]), 0, lengths[one])
        middles = starts[one] + along[one] * ((first + last) / 2)[:, None]
        gaps = np.einsum("nx,nx->n", middles - starts[other], outward[other])
        meet = (np.abs(gaps) < TOLERANCE) & (last - first > TOLERANCE)
        pairs = np.column_stack([owner[one], owner[other]])
        found.append([part[meet] for part in (pairs, middles, outward[one], last - first, gaps)])
    *faces, gaps = map(np.concatenate, zip(*found, strict=True))
    direct = ~_cross_slivers(Faces(*faces), gaps, pieces)
    return Faces(*(part[direct] for part in faces))


def _cross_slivers(faces: Faces, gaps: Floats, pieces: Pieces) -> Flags:
    """A piece that is thinner than the tolerance has faces of its own, which would count twice."""
    apart, crosses = np.flatnonzero(gaps), np.zeros(len(gaps), bool)
    halfway = shapely.points((faces.middles + 0.5 * gaps[:, None] * faces.normals)[apart])
    found, piece = pieces.tree.query(halfway, "within")
    crosses[apart[found]] = (faces.cells[apart[found]] != piece[:, None]).all(axis=1)
    return crosses


def _matches(keys: Ints, ascending: Ints) -> tuple[Ints, Ints]:
    """All pairs of indices at which the two agree."""
    first, end = np.searchsorted(ascending, keys), np.searchsorted(ascending, keys, "right")
    one = np.repeat(np.arange(len(keys)), end - first)
    return one, first[one] + np.arange(len(one)) - np.searchsorted(one, one)
