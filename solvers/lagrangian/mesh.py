"""What the step needs of a moving mesh, which is a lattice in the open and fitted between walls."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cases.compiling import (
    Floats,
    Ints,
    expose_method,
    greater,
    inlined,
    kernel,
    point_at,
    unsigned,
)
from cases.reading.schema import Point
from solvers.common.passes import Place
from solvers.common.setting import Setting

Corners = tuple[int, int, int]
Triangle = tuple[Point, Point, Point]

EDGE = 2 / 3**0.25
HEIGHT = EDGE * math.sqrt(3) / 2
"""An equilateral cell's edge and height, in units of h."""


class Cells(NamedTuple):
    runs: Ints
    people: Floats
    area: Floats  # negative if it has flipped
    density: Floats
    centres: Floats  # (2, cells)
    slopes: Floats  # (2, cells)
    marks: NDArray[np.uint8]  # for holding, as is the next
    queue: NDArray[np.uint32]
    rate: Floats  # one value: 1/Δt of the stable step, or zero until they are measured
    lag: Floats  # one value: the metres that holding has cost, summed over people


class Vertices(NamedTuple):
    """Those on an open mesh's rim touch nobody, so their densities and gradient stay zero."""

    runs: Ints
    inner_runs: Ints  # of those that may touch someone
    points: Floats  # (2, vertices), as are the next four
    routes: Floats  # e
    gradients: Floats
    headings: Floats  # d, for a scheme that keeps it from one step to the next
    targets: Floats  # where they will be at the end of the step
    ranges: Floats  # (2, vertices): the least and the greatest density of their cells
    density: Floats


class Neighbour(NamedTuple):
    """A cell, seen from one of its corners."""

    offset: Point  # to its centre
    density: float
    area: float
    centre: Point
    slope: Point
    far_edge: Point  # from the corner after this one to the corner before it


class Fan(Protocol):
    """The cells around a vertex. Where they close a ring, they run anticlockwise."""

    @expose_method
    def size(self) -> int: ...

    @expose_method
    def cell(self, k: int) -> Neighbour: ...


class Mesh(Protocol):
    @property
    def cells(self) -> Cells: ...

    @property
    def vertices(self) -> Vertices: ...

    @expose_method
    def corners_in_run(self, cell: Place) -> Corners:
        """Anticlockwise."""

    @expose_method
    def fan(self, vertex: Place) -> Fan:
        """Of an inner vertex."""

    @expose_method
    def allowed(self, vertex: int, direction: Point) -> Point:
        """What the walls leave of a direction."""

    @expose_method
    def relative_size(self, cell: int) -> float:
        """A cell's area on a fresh mesh, over h²."""

    @expose_method
    def over_height(
        self, setting: Setting, speed: float, area: float, longest_edge: float
    ) -> float:
        """A speed over the height of a cell, as far as that limits the step."""

    # The same by index alone, which is slower, for work that jumps from cell to cell.

    @expose_method
    def corners_of_cell(self, cell: int) -> Corners: ...

    @expose_method
    def fan_size(self, vertex: int) -> int: ...

    @expose_method
    def cell_at(self, vertex: int, k: int) -> int:
        """The k-th cell around a vertex, or -1 if that one is absent."""


@kernel
def new_cells(runs: Ints, people: Floats, area: Floats) -> Cells:
    count = len(people)
    marks = np.zeros((count + 7) // 8 * 8, np.uint8)
    return Cells(
        runs,
        people,
        area,
        density=np.empty(count),
        centres=np.empty((2, count)),
        slopes=np.zeros((2, count)),
        marks=marks,
        queue=np.empty(len(marks), np.uint32),
        rate=np.zeros(1),
        lag=np.zeros(1),
    )


@kernel
def new_vertices(runs: Ints, inner_runs: Ints, points: Floats) -> Vertices:
    shape = points.shape
    return Vertices(
        runs,
        inner_runs,
        points,
        routes=np.empty(shape),
        gradients=np.zeros(shape),
        headings=np.empty(shape),
        targets=np.empty(shape),
        ranges=np.zeros(shape),
        density=np.zeros(shape[1]),
    )


@inlined
def neighbour(
    cells: Cells, points: Floats, vertex: int, cell: int, start: int, end: int
) -> Neighbour:
    k, centre = unsigned(cell), point_at(cells.centres, cell)
    far_edge = between(point_at(points, start), point_at(points, end))
    offset = between(point_at(points, vertex), centre)
    return Neighbour(
        offset, cells.density[k], cells.area[k], centre, point_at(cells.slopes, k), far_edge
    )


@inlined
def triangle_at(points: Floats, corners: Corners) -> Triangle:
    return point_at(points, corners[0]), point_at(points, corners[1]), point_at(points, corners[2])


@inlined
def signed_area(a: Point, b: Point, c: Point) -> float:
    """Positive if the corners run anticlockwise, so that a flipped cell can be seen."""
    return 0.5 * ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]))


@inlined
def density_of(people: float, area: float) -> float:
    return people * (1.0 / (abs(area) + 1e-300))


@inlined
def longest_edge(a: Point, b: Point, c: Point) -> float:
    return math.sqrt(greater(_square(a, b), greater(_square(b, c), _square(c, a))))


@inlined
def between(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1]


@inlined
def along(point: Point, direction: Point, distance: float) -> Point:
    return point[0] + distance * direction[0], point[1] + distance * direction[1]


@inlined
def _square(a: Point, b: Point) -> float:
    x, y = between(a, b)
    return x * x + y * y
