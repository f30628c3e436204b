"""From where people stand to a density with exactly their head count.

Each person is spread evenly over the floor that is in their sight, within a radius, and nearer to
them than to anyone else: the Voronoi density of Steffen and Seyfried (2010). Where that is above
jam density, neighbours pool their floor until it is not.
"""

import numpy as np
import shapely

from cases.compiling import Floats, Ints, Shapes
from cases.crowds.shapes import Polygon
from cases.reading.schema import place
from cases.walls.plan import Plan


def personal_spaces(
    positions: Floats, radius: float, plan: Plan | None, jam: float
) -> tuple[Polygon, ...]:
    places, counts = np.unique(positions.round(9), axis=0, return_counts=True)
    points = shapely.points(places)
    spaces = shapely.buffer(points, radius, quad_segs=4)
    if len(places) > 1:
        box = shapely.box(*shapely.total_bounds(spaces))
        cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=box, ordered=True)
        spaces = shapely.intersection(spaces, shapely.get_parts(cells))
    if plan:
        spaces = np.array(
            [
                _in_sight(space, person, radius, plan)
                for space, person in zip(spaces, places, strict=True)
            ]
        )
    densities = _pooled(spaces, counts, jam)
    return tuple(
        Polygon(wkt=shapely.to_wkt(space, rounding_precision=-1), density=density)
        for space, density in zip(spaces, densities.tolist(), strict=True)
    )


def _in_sight(space: shapely.Polygon, person: Floats, radius: float, plan: Plan) -> shapely.Polygon:
    if not len(near := np.sort(plan.tree.query(space, "intersects"))):
        return space
    ends = plan.segments[near] - person
    ends = ends[(ends[:, 0] * plan.normals()[near]).sum(axis=1) > 1e-6]  # those that face them
    rays = ends / np.linalg.norm(ends, axis=2, keepdims=True)
    middle = rays.sum(axis=1, keepdims=True) / np.linalg.norm(
        rays.sum(axis=1, keepdims=True), axis=2, keepdims=True
    )
    far = np.concatenate([rays[:, 1:], middle, rays[:, :1]], axis=1) * (
        2 * radius + np.abs(ends).sum(axis=(1, 2), keepdims=True)
    )
    shadows = shapely.union_all(shapely.polygons(person + np.concatenate([ends, far], axis=1)))
    floor = space.intersection(plan.region).difference(shadows)
    parts = [part for part in shapely.get_parts(floor) if part.area > 1e-6]
    if not parts:
        raise ValueError(f"file: the person at {place(person)} has no floor")
    return min(parts, key=shapely.Point(person).distance)


def _pooled(spaces: Shapes, counts: Ints, jam: float) -> Floats:
    one, other = shapely.STRtree(spaces).query(spaces, "dwithin", 1e-7)
    pools, areas = np.arange(len(spaces)), shapely.area(spaces)
    while True:
        densities = np.bincount(pools, counts)[pools] / np.bincount(pools, areas)[pools]
        if densities.max() <= jam:
            return densities
        densest = pools[densities.argmax()]
        beside = other[(pools[one] == densest) & (pools[other] != densest)]
        if not len(beside):
            where = place(spaces[densities.argmax()].centroid.coords[0])
            raise ValueError(
                f"smoothing: the people around {where} do not fit below the jam density "
                f"{jam:g}; raise smoothing or model.jam_density"
            )
        pools[pools == pools[beside[densities[beside].argmin()]]] = densest
