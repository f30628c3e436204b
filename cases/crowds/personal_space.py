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

_ONE_PLACE = 0.01  # metres: people who are closer share a space
_ROUND_OFF = 1e-7  # metres


def personal_spaces(
    positions: Floats, radius: float, plan: Plan | None, jam: float
) -> tuple[Polygon, ...]:
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    firsts = list(map(min, KDTree(positions).query_ball_point(positions, _ONE_PLACE)))
    places, counts = np.unique(positions[firsts], axis=0, return_counts=True)
    discs = shapely.buffer(shapely.points(places), radius, quad_segs=4)
    spaces = shapely.intersection(discs, _voronoi_cells(places, radius))
    if plan:
        spaces = np.array(
            [
                _in_sight(space, person, radius, plan)
                for space, person in zip(spaces, places, strict=True)
            ]
        )
    spaces = shapely.simplify(spaces, _ROUND_OFF)  # corners that all but coincide
    densities = _pooled(spaces, counts, jam)
    return tuple(
        Polygon(wkt=shapely.to_wkt(space, rounding_precision=-1), density=density)
        for space, density in zip(spaces, densities.tolist(), strict=True)
    )


def _voronoi_cells(places: Floats, radius: float) -> Shapes:
    """Right within the radius of each. Shapely's cross themselves where people stand in rows."""
    from scipy.spatial import Voronoi

    centre, reach = places.mean(axis=0), 2 * (np.ptp(places, axis=0).max() + radius)
    frame = reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])  # closes every cell
    diagram = Voronoi(np.vstack([places - centre, frame]))
    regions = [diagram.regions[k] for k in diagram.point_region[: len(places)]]
    return shapely.convex_hull([shapely.multipoints(centre + diagram.vertices[k]) for k in regions])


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
    # Round-off leaves spikes along a wall, which cross themselves when the case is turned.
    floor = floor.buffer(-_ROUND_OFF, join_style="mitre").buffer(_ROUND_OFF, join_style="mitre")
    parts = [part for part in shapely.get_parts(floor) if part.area > 1e-6]
    if not parts:
        raise ValueError(f"file: the person at {place(person)} has no floor")
    return min(parts, key=shapely.Point(person).distance)


def _pooled(spaces: Shapes, counts: Ints, jam: float) -> Floats:
    one, other = shapely.STRtree(spaces).query(spaces, "dwithin", 10 * _ROUND_OFF)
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
