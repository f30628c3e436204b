"""The moving mesh's time step: section 3 of the paper, in the open and between walls."""

from typing import NamedTuple

from cases.compiling import greater, inlined, lean_kernel, point_at, put_point, wall_seconds
from solvers.common.loop import NO_REMAPS, Outcome, Remaps
from solvers.common.passes import Place, each, each_in, size_of
from solvers.common.setting import Setting, next_span
from solvers.lagrangian.mesh import Mesh, density_of
from solvers.lagrangian.open.lattice import Lattice
from solvers.lagrangian.parts.cell_density import CellDensity
from solvers.lagrangian.parts.gradient import Gradient
from solvers.lagrangian.parts.holding import Holding
from solvers.lagrangian.parts.step_length import StepLength
from solvers.lagrangian.parts.surroundings import NoWalls, Remeshing, Walls
from solvers.lagrangian.parts.triggers import Shape, Triggers
from solvers.lagrangian.parts.velocity import RouteSampling, Velocity
from solvers.lagrangian.parts.vertex_density import VertexDensity
from solvers.lagrangian.polygons import area_of, centre_of, corner_count, longest_edge, sound_area
from solvers.lagrangian.remeshing.lattice import OntoLattice
from solvers.lagrangian.walled.bowing import Bowing, StraightEdges

_UNSOUND = 2.0**900  # far above any rate


class Scheme(NamedTuple):
    lattice: Lattice
    step_length: StepLength
    vertex_density: VertexDensity
    gradient: Gradient
    cell_density: CellDensity
    route: RouteSampling
    velocity: Velocity
    holding: Holding
    triggers: Triggers
    remeshing: Remeshing = OntoLattice()
    walls: Walls = NoWalls()
    bowing: Bowing = StraightEdges()  # only between walls

    def step(
        self, setting: Setting, mesh: Mesh, time: float, until: float
    ) -> tuple[Outcome, Mesh | None]:
        self.walls.before_step(setting, mesh)
        stable_step = densities(self, setting, mesh)
        span = next_span(setting, stable_step, time, until)
        vertex_densities_and_gradients(self, setting, mesh)
        self.cell_density.fit_slopes(setting, mesh)
        self.route.sample(setting, mesh, span)
        self.velocity.aim(setting, mesh, span)
        self.walls.before_move(setting, mesh, span)
        move(self.holding, setting, mesh)
        self.walls.after_move(setting, mesh, span)
        updates = size_of(mesh.cells.runs)
        cause = check(self, setting, mesh)
        if cause:
            fresh, remaps = remesh(self, setting, mesh, span.end)
            return Outcome(span.end, updates, cause, remaps), fresh
        return Outcome(span.end, updates, 0, NO_REMAPS), None


@inlined
def densities(scheme: Scheme, setting: Setting, mesh: Mesh) -> float:
    """Gives the longest step that they allow. Unless the mesh is new, `check` has left them."""
    if not mesh.cells.rate[0]:
        _measure_cells(scheme, setting, mesh, False)
    return scheme.step_length.longest(setting, mesh.cells.rate[0])


@inlined
def vertex_densities_and_gradients(scheme: Scheme, setting: Setting, mesh: Mesh) -> None:
    """In one pass, so that the compiler works out only once the weights that the two share."""
    parts = scheme.vertex_density, scheme.gradient, scheme.cell_density
    each_in(mesh.storage(), _density_and_gradient, mesh.vertices.inner_runs, setting, mesh, parts)


@inlined
def move(holding: Holding, setting: Setting, mesh: Mesh) -> None:
    holding.hold(setting, mesh)
    each(_arrive, mesh.vertices.runs, setting, mesh)


@inlined
def check(scheme: Scheme, setting: Setting, mesh: Mesh) -> int:
    """Gives the cause for a remesh, or zero."""
    found = _measure_cells(scheme, setting, mesh, True)
    if found >= _UNSOUND:
        return int(found / _UNSOUND)
    return scheme.triggers.of_mesh(setting, mesh) or scheme.walls.of_mesh(setting, mesh)


@inlined
def remesh(scheme: Scheme, setting: Setting, mesh: Mesh, time: float) -> tuple[Mesh, Remaps]:
    started = wall_seconds()
    scheme.cell_density.fit_slopes(setting, mesh)  # the gradients from before the move will do
    fresh, remaps = scheme.remeshing.renewed(setting, mesh, time)
    scheme.walls.after_remesh()
    return fresh, Remaps(remaps.cells, remaps.fallbacks, wall_seconds() - started)


@lean_kernel
def measure(scheme: Scheme, setting: Setting, mesh: Mesh) -> None:
    """The density everywhere, outside a step."""
    densities(scheme, setting, mesh)
    vertex_densities_and_gradients(scheme, setting, mesh)
    scheme.cell_density.fit_slopes(setting, mesh)


@inlined
def _measure_cells(scheme: Scheme, setting: Setting, mesh: Mesh, checking: bool) -> float:
    parts = scheme.step_length, scheme.triggers
    mesh.cells.rate[0] = greater(
        1e-100,
        each_in(mesh.storage(), _measure_cell, mesh.cells.runs, setting, mesh, parts, checking),
    )
    return mesh.cells.rate[0]


@inlined
def _measure_cell(
    cell: Place, setting: Setting, mesh: Mesh, parts: tuple[StepLength, Triggers], checking: bool
) -> float:
    """Gives 1/Δt of its stable step, or its cause for a remesh in units of _UNSOUND."""
    step_length, triggers = parts
    cells, points, corners = mesh.cells, mesh.vertices.points, mesh.corners_in_run(cell)
    area, longest = area_of(points, corners), longest_edge(points, corners)
    density = density_of(cells.people[cell.k], area)
    cells.area[cell.k], cells.density[cell.k] = area, density
    put_point(cells.centres, cell.k, centre_of(points, corners))
    width = 0.5 * longest if corner_count(corners) == 3 else longest
    rate = step_length.rate_of_cell(setting, mesh.lattice, density, area, width)
    shape = Shape(density, area, sound_area(points, corners), mesh.relative_size(cell.k), longest)
    cause = triggers.of_cell(setting, mesh.lattice, shape)
    return cause * _UNSOUND if checking & (cause != 0) else rate


@inlined
def _density_and_gradient(
    vertex: Place, setting: Setting, mesh: Mesh, parts: tuple[VertexDensity, Gradient, CellDensity]
) -> None:
    vertex_density, gradient, cell_density = parts
    fan, vertices = mesh.fan(vertex), mesh.vertices
    density = vertex_density.at_vertex(fan)
    slope = gradient.of_fan(setting, fan, density)
    cell_density.note_range(vertices, vertex.k, fan)
    vertices.density[vertex.k] = density
    put_point(vertices.gradients, vertex.k, slope)


@inlined
def _arrive(vertex: Place, setting: Setting, mesh: Mesh) -> None:
    put_point(mesh.vertices.points, vertex.k, point_at(mesh.vertices.targets, vertex.k))
