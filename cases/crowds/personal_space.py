"""From where people stand to a density with exactly their head count.

Each person is spread evenly over the floor that is in their sight, within a radius, and nearer to
them than to anyone else: the Voronoi density of Steffen and Seyfried (2010). Where that is above
jam density, neighbours pool their floor until it is not.
"""

import numpy as np
import shapely
from shapely.affinity import translate

from cases.compiling import Floats, Ints, Shapes
from cases.crowds.quadrature import triangle_areas
from cases.crowds.shapes import Polygon
from cases.reading.schema import place
from cases.walls.plan import Plan

_ONE_PLACE = 0.01  # metres: people who are closer share a space
_OFF_WALL = 1e-3  # metres, as is the next
_ROUND_OFF = 1e-7
_GRID = 1e-12  # metres; without one, shapely can lose a shape whose edge all but lies on another's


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
    spaces = np.array(list(map(_tidied, spaces)))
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
    floor = _without_slivers(space.intersection(plan.region))
    if (clear := floor.buffer(-_OFF_WALL)).is_empty:
        raise ValueError(f"file: the person at {place(person)} has no floor")
    # The eye is off the wall, or it would see through. Lengths count from it, which saves digits.
    eye = shapely.get_coordinates(shapely.shortest_line(clear, shapely.Point(person)))[0]
    walls = plan.segments[near] - eye
    facing = walls[(walls[:, 0] * plan.normals()[near]).sum(axis=1) > 1e-6]
    seen = translate(floor, *-eye).difference(_shadows(facing, radius), grid_size=_GRID)
    return translate(min(_without_slivers(seen).geoms, key=shapely.Point(0, 0).distance), *eye)


def _shadows(walls: Floats, radius: float) -> shapely.MultiPolygon:
    """Of (walls, 2 ends, 2), seen from the origin, to beyond the radius."""
    rays = walls / np.linalg.norm(walls, axis=2, keepdims=True)
    middle = rays.sum(axis=1, keepdims=True)
    middle /= np.linalg.norm(middle, axis=2, keepdims=True)
    reach = 2 * radius + np.abs(walls).sum(axis=(1, 2), keepdims=True)
    far = reach * np.concatenate([rays[:, 1:], middle, rays[:, :1]], axis=1)
    shadows = shapely.polygons(np.concatenate([walls, far], axis=1))
    return _without_slivers(shapely.union_all(shadows, grid_size=_GRID))


def _without_slivers(shape: shapely.Geometry) -> shapely.MultiPolygon:
    return shapely.MultiPolygon([part for part in shapely.get_parts(shape) if part.area > 1e-6])


def _tidied(space: shapely.Polygon) -> shapely.Polygon:
    """Without the doubled corners and spikes of round-off, which would cross when it is turned."""
    corners = shapely.get_coordinates(space.exterior)[:-1]
    while True:
        ears = np.stack([np.roll(corners, k, axis=0) for k in (1, 0, -1)], axis=1)
        heights = np.abs(triangle_areas(ears)) / (np.ptp(ears, axis=1).max(axis=1) + 1e-300)
        if heights.min() > _ROUND_OFF or len(corners) == 3:
            return shapely.Polygon(corners)
        corners = np.delete(corners, heights.argmin(), axis=0)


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
