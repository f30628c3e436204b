"""Solutions that vary in one direction only. They hold where a patch's edges have not reached."""

import math
from collections.abc import Callable

import numpy as np
import shapely

from cases.case import Case
from cases.compiling import Floats
from cases.crowds.shapes import Polygon, Ripple
from cases.exact.solution import ExactSolution, parabolic_flow
from cases.routes.kinds import Straight


def planar_step(case: Case) -> ExactSolution | None:
    """Two uniform crowds that meet on a line across the route: a shock, a ramp or a fan."""
    patches = [crowd for crowd in case.crowd if isinstance(crowd, Polygon)]
    if not (isinstance(case.route, Straight) and len(patches) == len(case.crowd) == 2):
        return None
    direction, model = np.array(case.route.direction), case.model
    spans = [shapely.get_coordinates(patch.region()) @ direction for patch in patches]
    rear, front = np.argsort([span.min() for span in spans])
    step, behind, ahead = spans[rear].max(), patches[rear].density, patches[front].density
    window = _window(case, shapely.union_all([patch.region().buffer(1e-6) for patch in patches]))
    if abs(spans[front].min() - step) > 1e-6 or window is None or behind == ahead:
        return None
    flows = parabolic_flow(model, behind), parabolic_flow(model, ahead)
    width = model.beta * (ahead - behind)
    pace = (flows[1] - flows[0]) / (ahead - behind)  # Rankine and Hugoniot's
    shared = patches[rear].region().buffer(1e-6).intersection(patches[front].region().boundary)
    if not _crosses(shared, pace * case.times[-1] * direction, window(case.times[-1])):
        return None  # the window would hold a uniform crowd, which every solver gets right

    def fan(points: Floats, time: float) -> Floats:
        speed = (points @ direction - step) / max(time, 1e-100)
        return np.clip(model.jam_density * (1 - speed / model.free_speed) / 2, ahead, behind)

    def ramp(points: Floats, time: float) -> Floats:
        rise = np.clip((points @ direction - step - pace * time) / max(width, 1e-100) + 0.5, 0, 1)
        return behind + (ahead - behind) * rise

    if behind > ahead:  # the gradient only adds to the wish to go forward, whatever β is
        return ExactSolution("planar fan", fan, window, windowed=True)
    if case.times[0] * min(flows) < width * (ahead - behind):
        return None  # the ramp may still be forming

    def leaking(points: Floats, time: float) -> Floats:
        """On the ramp w = 0, so it stays straight and moves as one when its two ends leak."""
        most_lost = 2 * width * parabolic_flow(model, model.jam_density / 2) * time
        return ramp(points - direction * most_lost / (shared.length * (ahead - behind)), time)

    if width:
        return ExactSolution("planar ramp", ramp, window, True, leaking)
    return ExactSolution("planar shock", ramp, window, windowed=True)


def planar_ripple(case: Case) -> ExactSolution | None:
    """A small ripple across the route decays as exp(−β q k² t)."""
    ripple, model = case.crowd[0], case.model
    along_x = isinstance(case.route, Straight) and case.route.direction[1] == 0
    if not (along_x and isinstance(ripple, Ripple) and len(case.crowd) == 1):
        return None
    mean, size, k = ripple.density, ripple.amplitude, 2 * math.pi / ripple.wavelength
    window, flow = _window(case, ripple.region()), parabolic_flow(model, mean)
    if window is None or size > 0.01 * min(
        mean, model.jam_density - mean, 1 / (model.beta * k + 1e-9)
    ):
        return None

    def decay(time: float) -> float:
        return math.exp(-model.beta * flow * k**2 * time)

    def first_order(points: Floats, time: float) -> Floats:
        return mean + size * decay(time) * np.cos(k * points[:, 1])

    def second_order(points: Floats, time: float) -> Floats:
        flow_slope = model.free_speed * (1 - 2 * mean / model.jam_density)
        overtone = size**2 * flow_slope / (2 * flow) * (decay(time) ** 4 - decay(time) ** 2)
        return first_order(points, time) + overtone * np.cos(2 * k * points[:, 1])

    return ExactSolution("linearised ripple", first_order, window, True, second_order)


def _crosses(line: shapely.Geometry, shift: Floats, window: shapely.Geometry) -> bool:
    """Whether the shifted line runs well within the window."""
    core = window.buffer(-0.25 * shapely.maximum_inscribed_circle(window).length)
    return core.intersects(shapely.transform(line, lambda points: points + shift))


def _window(case: Case, patch: shapely.Geometry) -> Callable[[float], shapely.Geometry] | None:
    """The patch less what waves and diffusion reach from its edges, if enough is left."""
    model = case.model
    diffusivity = model.beta * parabolic_flow(model, model.jam_density / 2)

    def window(time: float) -> shapely.Geometry:
        # A coarse mesh smears further.
        margin = 0.2 * shapely.maximum_inscribed_circle(patch).length
        return patch.buffer(-(model.free_speed * time + 4 * math.sqrt(diffusivity * time) + margin))

    return window if window(case.times[-1]).area > 0.02 * patch.area else None
