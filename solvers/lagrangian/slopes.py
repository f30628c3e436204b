"""The linear scheme's density within a cell: a gradient at each vertex, then a limited slope."""

from cases.jit import Floats, Ints, greater, inlined, lesser, vector_kernel
from cases.lanes import at, point_at, put, put_point
from cases.schema import Point
from solvers.lagrangian.lattice import cells_around, corners_of
from solvers.lagrangian.mesh import DENSITY, towards
from solvers.lagrangian.work import HIGH, LOW

Centre = tuple[float, float, float]  # x, y and density


@vector_kernel
def survey_vertices(inner: Ints, points: Floats, cells: Floats, around: Floats) -> None:
    """The Green–Gauss gradient on the hexagon of cell centres, and the range of their densities."""
    for first, count, _, down in inner:
        for vertex in range(first, first + count):
            point, fan = point_at(points, vertex), cells_around(vertex, down, points.shape[1])
            a, b, c = (
                towards(cells, fan[0], point),
                towards(cells, fan[1], point),
                towards(cells, fan[2], point),
            )
            d, e, f = (
                towards(cells, fan[3], point),
                towards(cells, fan[4], point),
                towards(cells, fan[5], point),
            )
            sums = _with_corner(_with_corner((0.0, 0.0, 0.0), f, a, b), a, b, c)
            sums = _with_corner(_with_corner(sums, b, c, d), c, d, e)
            x, y, twice_area = _with_corner(_with_corner(sums, d, e, f), e, f, a)
            scale = 1.0 / twice_area if twice_area > 0.0 else 0.0
            put_point(around, vertex, (x * scale, y * scale))
            put(around, LOW, vertex, lesser(_least(a[2], b[2], c[2]), _least(d[2], e[2], f[2])))
            put(around, HIGH, vertex, greater(_most(a[2], b[2], c[2]), _most(d[2], e[2], f[2])))


@vector_kernel
def limit_slopes(
    rhombi: Ints, points: Floats, cells: Floats, around: Floats, slopes: Floats
) -> None:
    for row in range(2 * len(rhombi)):
        (first, count, up), kind = rhombi[row // 2], row % 2
        for vertex in range(first, first + count):
            cell = vertex + kind * points.shape[1]
            put_point(
                slopes,
                cell,
                limited_slope(points, cells, around, cell, corners_of(vertex, kind, up)),
            )


@inlined
def limited_slope(
    points: Floats, cells: Floats, around: Floats, cell: int, corners: tuple[int, int, int]
) -> Point:
    """The mean of a cell's three gradients, scaled until no corner leaves its vertex's range.

    This is Barth and Jespersen's limiter. It keeps the whole field within [0, jam].
    """
    a, b, c = (
        point_at(around, corners[0]),
        point_at(around, corners[1]),
        point_at(around, corners[2]),
    )
    slope = (a[0] + b[0] + c[0]) * (1 / 3), (a[1] + b[1] + c[1]) * (1 / 3)
    ratio = _tighter((1.0, 1.0), slope, points, cells, around, cell, corners[0])
    ratio = _tighter(ratio, slope, points, cells, around, cell, corners[1])
    ratio = _tighter(ratio, slope, points, cells, around, cell, corners[2])
    scale = ratio[0] / ratio[1] if at(cells, DENSITY, cell) > 0.0 else 0.0
    return scale * slope[0], scale * slope[1]


@inlined
def _tighter(
    ratio: Point,
    slope: Point,
    points: Floats,
    cells: Floats,
    around: Floats,
    cell: int,
    corner: int,
) -> Point:
    """The lesser of a ratio and this corner's room over its rise, each kept as a fraction."""
    dx, dy, density = towards(cells, cell, point_at(points, corner))
    fall, low, high = (
        slope[0] * dx + slope[1] * dy,
        at(around, LOW, corner),
        at(around, HIGH, corner),
    )
    room = density - low if fall > 0.0 else high - density
    return (room, abs(fall)) if room * ratio[1] < ratio[0] * abs(fall) else ratio


@inlined
def _with_corner(sums: Centre, before: Centre, corner: Centre, after: Centre) -> Centre:
    dx, dy = after[0] - before[0], after[1] - before[1]
    return sums[0] + corner[2] * dy, sums[1] - corner[2] * dx, sums[2] + corner[0] * dy


@inlined
def _least(a: float, b: float, c: float) -> float:
    return lesser(a, lesser(b, c))


@inlined
def _most(a: float, b: float, c: float) -> float:
    return greater(a, greater(b, c))
