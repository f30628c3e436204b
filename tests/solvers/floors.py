"""Floors for the tests with walls."""

import numpy as np
import shapely

from cases import Case, Geometry, Polygon, Shortest
from tests.support import moved_case

CAPACITY = 1.755  # people per metre and second


def floor_case(floor, exits, crowd, density=3.0, **more):
    geometry = Geometry(walkable=floor.wkt, exits=[shapely.LineString(line).wkt for line in exits])
    crowds = [Polygon(wkt=crowd.wkt, density=density)] if crowd else []
    return Case(
        **{
            "name": "floor",
            "times": [8],
            "route": Shortest(),
            "geometry": geometry,
            "crowd": crowds,
        }
        | more
    )


def cluttered(random, density, **more):
    """A hall with three obstacles and a pillar, a crowd at one end and an exit at the other."""
    # On a half-metre grid obstacles often touch each other, or lie along the mesh.
    corners = random.integers([2, 0], [10, 4], (3, 2)) / 2
    obstacles = shapely.box(*corners.T, *(corners + random.choice([0.01, 0.5, 1], (3, 2))).T)
    pillar = shapely.Point(random.uniform([1.5, 0.5], [4.5, 3])).buffer(0.3, quad_segs=3)
    floor = max(
        shapely.get_parts(shapely.box(0, 0, 7, 4) - shapely.union_all([*obstacles, pillar])),
        key=shapely.area,
    )
    return floor_case(floor, [[(7, 1), (7, 1.9)]], shapely.box(0, 0, 4, 4), density, **more)


def plaza(vertices):
    """A ring 20 m wide with finely drawn curves, and a way out to the east."""
    outer, inner = (
        shapely.Point(0, 0).buffer(r, quad_segs=vertices * k // 20) for r, k in [(60, 2), (40, 3)]
    )
    floor = (outer | shapely.box(55, -3, 70, 3)) - inner
    return floor_case(floor, [[(70, -3), (70, 3)]], shapely.box(-58, -5, -45, 5), 1.0, times=[1])


def pillared_hall(columns, rows):
    """68 × 44 m, with eight-sided pillars and a crowd everywhere."""
    hall = shapely.box(0, 0, 68, 44)
    places = (np.indices((columns, rows)).reshape(2, -1).T + 0.5) * (68 / columns, 44 / rows)
    pillars = shapely.union_all(shapely.buffer(shapely.points(places), 0.4, quad_segs=2))
    exits = [[(68, 20), (68, 24)], [(0, 10), (0, 13)]]
    return floor_case(hall - pillars, exits, hall, 0.5, times=[30])


def lecture_hall():
    """48 benches in three blocks."""
    x, y = np.meshgrid([1.3, 7.6, 13.9], 2 + 0.9 * np.arange(16))
    floor = shapely.box(0, 0, 20, 18) - shapely.union_all(shapely.box(x, y, x + 4.8, y + 0.35))
    return floor_case(floor, [[(9, 0), (11, 0)]], shapely.box(0, 2, 20, 16), 0.5, times=[20])


def offices(count, angle=0):
    """So many on each side of a corridor, with 5.7 people in each."""
    rooms = [shapely.box(4 * k, y, 4 * k + 3.8, y + 5) for k in range(count) for y in (-5.2, 2.2)]
    doors = [shapely.box(4 * k + 1, -1, 4 * k + 2, 3) for k in range(count)]
    floor = shapely.union_all([shapely.box(0, 0, 4 * count, 2), *rooms, *doors])
    case = floor_case(floor, [[(0, 0), (0, 2)]], floor)
    crowds = [Polygon(wkt=room.wkt, density=0.3) for room in rooms]
    return moved_case(Case(**dict(case) | {"crowd": crowds}), angle)


def seat_rows(**more):
    """Two rows off an aisle, whose mouths are not quite in line."""
    east = [(1.5, 0), (1.503, 0.2), (4, 0.2), (4, 0.7), (1.498, 0.69), (1.51, 1), (4, 1), (4, 1.5)]
    floor = shapely.Polygon([(0, 0), *east, (1.502, 1.5), (1.5, 3), (0, 3)])
    return floor_case(floor, [[(0, 3), (1.5, 3)]], shapely.box(2, 0, 4, 3), 1.5, **more)
