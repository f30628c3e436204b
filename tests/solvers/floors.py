"""Floors for the tests with walls."""

import shapely

from cases import Case, Geometry, Polygon, Shortest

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
