"""Where the route is asked, and where V(ρ) d then takes each vertex."""

from typing import Any, NamedTuple, Protocol

from cases.compiling import dot, expose_method, greater, inlined, lesser, point_at, put_point
from cases.model.diagrams import flow, wave_speed_in_crowd
from cases.model.velocity import memoryless_direction, walking_direction
from cases.reading.schema import Point
from solvers.common.passes import Place, each, each_in, sample_route
from solvers.common.setting import Setting, Span
from solvers.lagrangian.mesh import Fan, Mesh
from solvers.lagrangian.open.lattice import Lattice
from solvers.lagrangian.polygons import along, between

_WISH_LIMIT = 0.5  # β q Δt/|w| in squared cell heights: the limit for a walk along the rows


class RouteSampling(Protocol):
    @expose_method
    def sample(self, setting: Setting, mesh: Any, span: Span) -> None:
        """Fill the vertices' `routes`."""


class AtVertex(NamedTuple):
    def sample(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        sample_route(setting, mesh.vertices.points, span.start, mesh.vertices.routes)


class AtMidpoint(NamedTuple):
    """Where the vertex will be halfway through the step, if it keeps its heading."""

    def sample(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        each(_midpoint, mesh.vertices.runs, setting, mesh, span.dt)
        sample_route(
            setting, mesh.vertices.targets, span.start + 0.5 * span.dt, mesh.vertices.routes
        )


@inlined
def _midpoint(vertex: Place, setting: Setting, mesh: Mesh, dt: float) -> None:
    vertices, k = mesh.vertices, vertex.k
    distance = 0.5 * dt * setting.diagram.speed(vertices.density[k])
    put_point(
        vertices.targets,
        k,
        along(point_at(vertices.points, k), point_at(vertices.headings, k), distance),
    )


class Velocity(Protocol):
    @expose_method
    def aim(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        """Fill the vertices' `targets`."""


class Local(NamedTuple):
    """The paper's: the vertex's own density and gradient, and a forward Euler step."""

    def aim(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        each(_aim_locally, mesh.vertices.runs, setting, mesh, span.dt)


@inlined
def _aim_locally(vertex: Place, setting: Setting, mesh: Mesh, dt: float) -> None:
    vertices, k = mesh.vertices, vertex.k
    d = memoryless_direction(
        setting.beta, point_at(vertices.routes, k), point_at(vertices.gradients, k)
    )
    distance = dt * setting.diagram.speed(vertices.density[k])
    put_point(
        vertices.targets, k, along(point_at(vertices.points, k), mesh.allowed(vertex, d), distance)
    )


class Prevalence(Protocol):
    @expose_method
    def of_density(self, density: float) -> float: ...


class Densest(NamedTuple):
    """It prevails at a shock. Where the density is smooth that changes nothing."""

    def of_density(self, density: float) -> float:
        return (density * density) ** 2


class AllAlike(NamedTuple):
    def of_density(self, density: float) -> float:
        return 1.0


class Upwind(NamedTuple):
    """The speed is that of the cells ahead, at the middle of the step.

    A cell counts as fast as the vertex squeezes it, times its prevalence.
    It needs a cell density that notes the vertices' ranges.
    """

    prevalence: Prevalence

    def aim(self, setting: Setting, mesh: Mesh, span: Span) -> None:
        each(_turn, mesh.vertices.runs, setting, mesh, span)
        inner = mesh.vertices.inner_runs
        each_in(mesh.storage(), _slow_down, inner, setting, mesh, span.dt, self.prevalence)


@inlined
def least_wish(setting: Setting, lattice: Lattice, dt: float, density: float) -> float:
    """The least |w| that a step of this length can follow without chatter."""
    diffusion = setting.beta * flow(setting.diagram, density) * dt
    return lesser(diffusion * (1 / (_WISH_LIMIT * (lattice.height() * setting.h) ** 2)), 1.0)


@inlined
def _turn(vertex: Place, setting: Setting, mesh: Mesh, span: Span) -> None:
    """Update d, and aim at its own speed. That is final on the rim, which has no cells ahead."""
    vertices, k = mesh.vertices, vertex.k
    route, gradient = point_at(vertices.routes, k), point_at(vertices.gradients, k)
    least = least_wish(setting, mesh.lattice, span.uncut, vertices.density[k]) * mesh.stiffness(k)
    heading = walking_direction(
        setting.beta, route, gradient, least, point_at(vertices.headings, k)
    )
    put_point(vertices.headings, k, heading)
    distance = span.dt * setting.diagram.speed(vertices.density[k])
    put_point(vertices.targets, k, along(point_at(vertices.points, k), heading, distance))


@inlined
def _slow_down(
    vertex: Place, setting: Setting, mesh: Mesh, dt: float, prevalence: Prevalence
) -> None:
    vertices, k, fan = mesh.vertices, vertex.k, mesh.fan(vertex)
    point = point_at(vertices.points, k)
    heading = mesh.allowed(vertex, point_at(vertices.headings, k))
    # Hancock's half step: the wave that arrives at mid-step is now at the foot, a little ahead.
    foot = along(
        point, heading, 0.5 * dt * wave_speed_in_crowd(setting.diagram, vertices.density[k])
    )
    (low, high), weights, weighted = point_at(vertices.ranges, k), 1e-300, 0.0
    for place in range(fan.size()):
        cell = fan.cell(place)
        dx, dy = between(foot, cell.centre)
        density = lesser(greater(cell.density - cell.slope[0] * dx - cell.slope[1] * dy, low), high)
        squeeze = heading[0] * cell.far_edge[1] - heading[1] * cell.far_edge[0]
        weight = greater(squeeze, 0.0) * prevalence.of_density(density)
        weights, weighted = weights + weight, weighted + weight * density
    mesh.note_stiffness(k, _stiffness(setting, mesh.lattice, fan, heading))
    put_point(
        vertices.targets, k, along(point, heading, dt * setting.diagram.speed(weighted / weights))
    )


@inlined
def _stiffness(setting: Setting, lattice: Lattice, fan: Fan, heading: Point) -> float:
    """A step aside changes a cell's area by the length of its far edge along the heading."""
    edges = areas = 0.0
    for place in range(fan.size()):
        cell = fan.cell(place)
        edges, areas = edges + dot(heading, cell.far_edge) ** 2, areas + cell.area**2
    return greater(edges / areas * (setting.h**2 * lattice.height() / lattice.edge()), 1.0)
