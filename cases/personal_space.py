"""From where people stand to a density with exactly their head count.

Each person is spread evenly over the walkable floor that is nearer to them than to anyone else
and within a radius: the Voronoi density of Steffen and Seyfried (2010). Where that is above jam
density, neighbours pool their floor until it is not.
"""

import numpy as np
import shapely

from cases.crowds import Polygon
from cases.jit import Floats


def personal_spaces(
    positions: Floats, radius: float, walkable: shapely.Geometry | None, jam: float
) -> tuple[Polygon, ...]:
    places, counts = np.unique(positions.round(9), axis=0, return_counts=True)
    points = shapely.points(places)
    spaces = shapely.buffer(points, radius, quad_segs=4)
    if len(places) > 1:
        box = shapely.box(*shapely.total_bounds(spaces))
        cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=box, ordered=True)
        spaces = shapely.intersection(spaces, shapely.get_parts(cells))
    if walkable is not None:
        spaces = np.array(list(map(_own_side, shapely.intersection(spaces, walkable), points)))
    densities = _pooled(spaces, counts, jam)
    return tuple(
        Polygon(wkt=shapely.to_wkt(space, rounding_precision=-1), density=density)
        for space, density in zip(spaces, densities.tolist(), strict=True)
    )


def _own_side(space: shapely.Geometry, person: shapely.Point) -> shapely.Polygon:
    """A wall can cut a space in two."""
    parts = [part for part in shapely.get_parts(space) if part.area > 0]
    if not parts:
        raise ValueError(f"file: the person at ({person.x:.9g}, {person.y:.9g}) has no floor")
    return min(parts, key=person.distance)


def _pooled(spaces: Floats, counts: Floats, jam: float) -> Floats:
    one, other = shapely.STRtree(spaces).query(spaces, "dwithin", 1e-7)
    pools, areas = np.arange(len(spaces)), shapely.area(spaces)
    while True:
        densities = np.bincount(pools, counts)[pools] / np.bincount(pools, areas)[pools]
        if densities.max() <= jam:
            return densities
        densest = pools[densities.argmax()]
        beside = other[(pools[one] == densest) & (pools[other] != densest)]
        if not len(beside):
            x, y = spaces[densities.argmax()].centroid.coords[0]
            raise ValueError(
                f"smoothing: the people around ({x:.9g}, {y:.9g}) do not fit below the jam density "
                f"{jam:g}; raise smoothing or model.jam_density"
            )
        pools[pools == pools[beside[densities[beside].argmin()]]] = densest
