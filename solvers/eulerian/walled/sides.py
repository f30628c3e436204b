"""The faces of a cell, as it sees them. Those of whole squares need no list, and so vectorise.

A face between two squares is stored where its first cell is: at the cell's own index if it is the
east face, and one round of cells further on if it is the north face. All others follow these.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from cases.compiling import (
    Flags,
    Floats,
    Indices,
    Ints,
    by_reference,
    expose_method,
    inlined,
    point_at,
    unsigned,
)
from cases.reading.schema import Point
from solvers.common.passes import InRows, Place, Scattered, Stage, Storage, beside, each_in
from solvers.common.setting import Setting
from solvers.common.waking import Runs, runs_among
from solvers.eulerian.walled.pieces import TOLERANCE, Faces


class Side(NamedTuple):
    face: int
    end: int  # 0 if this is the face's first cell
    beyond: int  # the cell on the other side
    outward: float  # the face's length, negative if its normal points in
    offset: Point  # from the cell's centre to the middle of the face; zero in a door
    weight: Point  # what the rise to the cell beyond adds to the gradient


class Sides(Protocol):
    @expose_method
    def are_whole(self) -> bool:
        """If so, the cell lies at no exit and no door."""

    @expose_method
    def side_count(self, cell: Place) -> int: ...

    @expose_method
    def side(self, cell: Place, k: int) -> Side: ...


class SquareSides(NamedTuple):
    runs: Runs
    h: float
    cells: int

    def are_whole(self) -> bool:
        return True

    def side_count(self, cell: Place) -> int:
        return 4

    def side(self, cell: Place, k: int) -> Side:
        end, along_y = k & 1, k > 1
        step = (cell.down if end else cell.up) if along_y else 1 - 2 * end
        sign, face = 1.0 - 2.0 * end, beside(cell, along_y * self.cells + end * step)
        x, y = (-0.0, sign) if along_y else (sign, -0.0)
        offset, weight = (0.5 * self.h * x, 0.5 * self.h * y), (0.5 / self.h * x, 0.5 / self.h * y)
        return Side(face, unsigned(end), beside(cell, step), sign * self.h, offset, weight)


@by_reference
class ListedSides(NamedTuple):
    runs: Runs
    starts: Ints  # by cell; the others are by side, cell after cell
    faces: Ints
    beyond: Ints
    outward: Floats
    offsets: Floats  # (2, sides), as is the next
    weights: Floats

    def are_whole(self) -> bool:
        return False

    def side_count(self, cell: Place) -> int:
        return self.starts[beside(cell, 1)] - self.starts[cell.k]

    def side(self, cell: Place, k: int) -> Side:
        row = unsigned(self.starts[cell.k] + k)
        face, beyond, outward = self.faces[row], self.beyond[row], self.outward[row]
        offset, weight = point_at(self.offsets, row), point_at(self.weights, row)
        return Side(
            unsigned(face), unsigned(outward < 0), unsigned(beyond), outward, offset, weight
        )


class FaceSet(Protocol):
    @property
    def runs(self) -> Runs: ...

    @expose_method
    def storage(self) -> Storage: ...

    @expose_method
    def cells_at(self, face: Place) -> tuple[int, int]: ...

    @expose_method
    def normal_and_offset(self, face: Place) -> tuple[Point, Point]:
        """Both point from the first cell to the second; the offset is that of their centres."""


class SquareFaces(NamedTuple):
    runs: Runs
    normal: Point
    h: float

    def storage(self) -> InRows:
        return InRows()

    def cells_at(self, face: Place) -> tuple[int, int]:
        return beside(face, face.down), beside(face, face.up)

    def normal_and_offset(self, face: Place) -> tuple[Point, Point]:
        return self.normal, (self.h * self.normal[0], self.h * self.normal[1])


class ListedFaces(NamedTuple):
    runs: Runs
    cells: Indices  # (2, faces), as are the next two
    normals: Floats
    offsets: Floats

    def storage(self) -> Scattered:
        return Scattered()

    def cells_at(self, face: Place) -> tuple[int, int]:
        return unsigned(self.cells[0, face.k]), unsigned(self.cells[1, face.k])

    def normal_and_offset(self, face: Place) -> tuple[Point, Point]:
        return point_at(self.normals, face.k), point_at(self.offsets, face.k)


@inlined
def each_face(stage: Stage, among: FaceSet, setting: Setting, *arguments: Any) -> None:
    """Call stage(face, setting, among, *arguments) on those that are awake."""
    each_in(among.storage(), stage, among.runs.awake, setting, among, *arguments)


def slots_of(faces: Faces, offsets: Floats, in_door: Flags, cells: int, h: float) -> Ints:
    """Where each face is stored. `offsets` (faces, 2, 2) lead from its cells' centres to it."""
    (one, other), regular = faces.cells.T, (np.abs(faces.lengths - h) < TOLERANCE) & ~in_door
    halves = 0.5 * h * faces.normals[:, None] * [[1], [-1]]
    regular &= (np.abs(offsets - halves) < TOLERANCE).all(axis=(1, 2))
    east, north = (regular & (faces.normals[:, axis] > 1 - 1e-14) for axis in range(2))
    east &= other == one + 1
    others = 2 * cells - 1 + np.cumsum(~(east | north))
    return np.where(east, one, np.where(north, cells + one, others))


def sides_of(
    faces: Faces, slots: Ints, offsets: Floats, weights: Floats, simple: Flags, h: float
) -> tuple[SquareSides, ListedSides]:
    """From arrays by face and end. Only `simple` cells may be squares."""
    pairs, count, cells = faces.cells, len(simple), np.arange(len(simple))
    is_plain, north = slots < 2 * count, slots // count == 1
    is_square = simple & (np.bincount(pairs.ravel(), minlength=count) == 4)
    is_square &= np.bincount(pairs[is_plain].ravel(), minlength=count) == 4
    up, down = np.zeros((2, count), np.int64)
    up[pairs[north, 0]] = pairs[north, 1] - pairs[north, 0]
    down[pairs[north, 1]] = pairs[north, 0] - pairs[north, 1]

    face, end = np.divmod(np.argsort(pairs.ravel(), kind="stable"), 2)
    face, end = (part[~is_square[pairs[face, end]]] for part in (face, end))
    listed = ListedSides(
        runs_among(~is_square, cells),
        starts=np.searchsorted(pairs[face, end], np.arange(count + 1)),
        faces=slots[face],
        beyond=pairs[face, 1 - end],
        outward=np.where(is_plain, h, faces.lengths)[face] * (1 - 2 * end),
        offsets=offsets[face, end].T.copy(),
        weights=weights[face, end].T.copy() * (1 - 2 * end),
    )
    return SquareSides(runs_among(is_square, cells, up, down), h, count), listed
