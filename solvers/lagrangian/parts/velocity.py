"""Where the route is asked, and where V(ρ) d then takes each vertex."""

from typing import Any, NamedTuple, Protocol

from cases.compiling import dot, expose_method, greater, inlined, lesser, point_at, put_point
from cases.model.diagrams import Diagram, flow, wave_speed_in_crowd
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


class Outlook(NamedTuple):
    """What a vertex has found in the cells around it."""

    heading: Point
    gradient: Point
    ahead: float  # the density that sets its speed
    lowest: float


class Prevalence(Protocol):
    @expose_method
    def of_density(self, density: float) -> float: ...

    @expose_method
    def peeling(self, diagram: Diagram, vertex: Outlook) -> Point:
        """A velocity besides V d, for a vertex that this prevalence would stop wrongly."""


class Densest(NamedTuple):
    """It prevails at a shock. Where the density is smooth that changes nothing."""

    second_order: bool  # then it peels by the square of the drop, which is too weak for triangles

    def of_density(self, density: float) -> float:
        return (density * density) ** 2

    def peeling(self, diagram: Diagram, vertex: Outlook) -> Point:
        """On a jam's front that slants to the heading, each vertex would wait for the next one.

        So it moves square off the front, by the drop in density there. This fades fast below jam.
        """
        per_jam = 1 / diagram.jam_density
        drop, fullness = (vertex.ahead - vertex.lowest) * per_jam, vertex.ahead * per_jam
        speed = diagram.free_speed * drop * (drop if self.second_order else 1.0) * fullness**8
        x, y = downhill_part(vertex.heading, vertex.gradient)
        return speed * x, speed * y


class AllAlike(NamedTuple):
    def of_density(self, density: float) -> float:
        return 1.0

    def peeling(self, diagram: Diagram, vertex: Outlook) -> Point:
        return 0.0, 0.0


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
def downhill_part(way: Point, gradient: Point) -> Point:
    """Zero for a way that leads uphill."""
    scale = lesser(dot(way, gradient), 0.0) / (dot(gradient, gradient) + 1e-100)
    return scale * gradient[0], scale * gradient[1]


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
    found = Outlook(heading, point_at(vertices.gradients, k), weighted / weights, low)
    target = along(point, heading, dt * setting.diagram.speed(found.ahead))
    put_point(vertices.targets, k, along(target, prevalence.peeling(setting.diagram, found), dt))


@inlined
def _stiffness(setting: Setting, lattice: Lattice, fan: Fan, heading: Point) -> float:
    """A step aside changes a cell's area by the length of its far edge along the heading."""
    edges = areas = 0.0
    for place in range(fan.size()):
        cell = fan.cell(place)
        edges, areas = edges + dot(heading, cell.far_edge) ** 2, areas + cell.area**2
    return greater(edges / areas * (setting.h**2 * lattice.height() / lattice.edge()), 1.0)
