"""The density's gradient at a vertex, from the cells around it."""

from typing import NamedTuple, Protocol

from cases.compiling import expose_method, inlined
from cases.reading.schema import Point
from solvers.common.setting import Setting
from solvers.lagrangian.mesh import Fan, Neighbour
from solvers.lagrangian.parts.vertex_density import nearness


class Gradient(Protocol):
    @expose_method
    def of_fan(self, setting: Setting, fan: Fan, density: float) -> Point:
        """`density` is the vertex's."""


class _Weighted(Protocol):
    @expose_method
    def weighted_g(self, setting: Setting, cell: Neighbour) -> Point: ...


class Corrected(NamedTuple):
    """The paper's sum with g = 2Δ/|Δ|², which is exact for a linear field on the regular mesh."""

    def of_fan(self, setting: Setting, fan: Fan, density: float) -> Point:
        return _papers_sum(self, setting, fan, density)

    def weighted_g(self, setting: Setting, cell: Neighbour) -> Point:
        scale = 2.0 * nearness(cell) ** 3
        return scale * cell.offset[0], scale * cell.offset[1]


class Printed(NamedTuple):
    """With the printed g = (1/Δx, 1/Δy), left out where a centre is in line with the vertex."""

    def of_fan(self, setting: Setting, fan: Fan, density: float) -> Point:
        return _papers_sum(self, setting, fan, density)

    def weighted_g(self, setting: Setting, cell: Neighbour) -> Point:
        (x, y), least = cell.offset, 1e-9 * setting.h
        gx, gy = 1.0 / x if abs(x) > least else 0.0, 1.0 / y if abs(y) > least else 0.0
        return nearness(cell) * gx, nearness(cell) * gy


@inlined
def _papers_sum(formula: _Weighted, setting: Setting, fan: Fan, density: float) -> Point:
    """∇ρ = Σ αᵢ (ρᵢ − ρ∘) gᵢ."""
    weights = x = y = plain_x = plain_y = 0.0
    for k in range(fan.size()):
        cell = fan.cell(k)
        gx, gy = formula.weighted_g(setting, cell)
        weights, plain_x, plain_y = weights + nearness(cell), plain_x + gx, plain_y + gy
        x, y = x + cell.density * gx, y + cell.density * gy
    return (x - density * plain_x) * (1.0 / weights), (y - density * plain_y) * (1.0 / weights)


class GreenGauss(NamedTuple):
    """Over the polygon of the cells' centres, which must be closed."""

    def of_fan(self, setting: Setting, fan: Fan, density: float) -> Point:
        x = y = twice_area = 0.0
        before, cell = fan.cell(fan.size() - 1), fan.cell(0)
        for k in range(1, fan.size() + 1):
            after = fan.cell(k if k < fan.size() else 0)
            dx, dy = after.offset[0] - before.offset[0], after.offset[1] - before.offset[1]
            x, y = x + cell.density * dy, y - cell.density * dx
            twice_area += cell.offset[0] * dy
            before, cell = cell, after
        scale = 1.0 / twice_area if twice_area > 0.0 else 0.0
        return x * scale, y * scale


class LeastSquares(NamedTuple):
    """For any fan, such as the open one at a wall."""

    def of_fan(self, setting: Setting, fan: Fan, density: float) -> Point:
        x = y = total = xx = xy = yy = x_rise = y_rise = 0.0
        count = fan.size()
        for k in range(count):
            cell = fan.cell(k)
            dx, dy = cell.offset
            x, y, total = x + dx, y + dy, total + cell.density
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            x_rise, y_rise = x_rise + dx * cell.density, y_rise + dy * cell.density
        damping = 1e-3 * (xx + yy) + 1e-20  # for centres that lie on one line, or at the vertex
        mean_x, mean_y = x * (1.0 / count), y * (1.0 / count)
        xx, xy, yy = xx - x * mean_x + damping, xy - x * mean_y, yy - y * mean_y + damping
        x_rise, y_rise = x_rise - mean_x * total, y_rise - mean_y * total
        scale = 1.0 / (xx * yy - xy * xy)
        return (yy * x_rise - xy * y_rise) * scale, (xx * y_rise - xy * x_rise) * scale
