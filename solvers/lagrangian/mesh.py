"""What the step needs of a moving mesh, which is a lattice in the open and fitted between walls."""

from typing import NamedTuple, Protocol

import numpy as np

from cases.compiling import (
    Floats,
    Ints,
    by_reference,
    expose_method,
    inlined,
    kernel,
    point_at,
    unsigned,
)
from cases.reading.schema import Point
from solvers.common.marks import Marks, no_marks
from solvers.common.passes import Place, Storage
from solvers.lagrangian.open.lattice import Lattice
from solvers.lagrangian.polygons import Corners, between


@by_reference
class Cells(NamedTuple):
    runs: Ints
    people: Floats
    area: Floats  # negative if it has flipped
    density: Floats
    centres: Floats  # (2, cells)
    slopes: Floats  # (2, cells)
    marks: Marks
    rate: Floats  # one value: 1/Δt of the stable step, or zero until they are measured
    lag: Floats  # one value: the metres that holding has cost, summed over people


@by_reference
class Vertices(NamedTuple):
    """Those on an open mesh's rim touch nobody, so their densities and gradient stay zero."""

    runs: Ints
    inner_runs: Ints  # of those that may touch someone
    habitable: Ints  # the same, with those that sleep
    points: Floats  # (2, vertices), as are the next four
    routes: Floats  # e
    gradients: Floats
    headings: Floats  # d, for a scheme that keeps it from one step to the next
    targets: Floats  # where they will be at the end of the step
    ranges: Floats  # (2, vertices): the least and the greatest density of their cells
    density: Floats


class Neighbour(NamedTuple):
    """A cell, seen from one of its corners."""

    offset: Point  # to its centre, or between walls to that of its pool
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
    def lattice(self) -> Lattice:
        """The shape of its fresh cells, away from walls."""

    @property
    def cells(self) -> Cells: ...

    @property
    def vertices(self) -> Vertices: ...

    @expose_method
    def storage(self) -> Storage:
        """For a pass that calls either of the next two."""

    @expose_method
    def corners_in_run(self, cell: Place) -> Corners: ...

    @expose_method
    def fan(self, vertex: Place) -> Fan:
        """Of an inner vertex."""

    @expose_method
    def allowed(self, vertex: Place, direction: Point) -> Point:
        """What the walls leave of a direction."""

    @expose_method
    def is_clear(self, cell: Place) -> bool:
        """If so none of its corners is `on_wall`, and its run is compiled without asking."""

    @expose_method
    def on_wall(self, vertex: int) -> bool:
        """Or in a door, or on an exit."""

    @expose_method
    def relative_size(self, cell: int) -> float:
        """A cell's area on a fresh mesh, over h²."""

    @expose_method
    def stiffness(self, vertex: int) -> float:
        """How much sooner than on a fresh mesh its heading would chatter, among squeezed cells."""

    @expose_method
    def note_stiffness(self, vertex: int, stiffness: float) -> None:
        """For the next step."""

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
    return Cells(
        runs,
        people,
        area,
        density=np.empty(count),
        centres=np.empty((2, count)),
        slopes=np.zeros((2, count)),
        marks=no_marks(count),
        rate=np.zeros(1),
        lag=np.zeros(1),
    )


@kernel
def new_vertices(runs: Ints, inner_runs: Ints, points: Floats) -> Vertices:
    shape = points.shape
    return Vertices(
        runs,
        inner_runs,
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
def density_of(people: float, area: float) -> float:
    return people * (1.0 / (abs(area) + 1e-300))
