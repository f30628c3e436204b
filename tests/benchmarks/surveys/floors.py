"""Small random floors: a hall of 9 × 5 m, whose western third is clear."""

import numpy as np
import shapely
from shapely import affinity, box

from cases import Model

HALL, WEST, EAST = box(0, 0, 9, 5), box(0, 0, 3, 5), box(8, 0, 9, 5)


def _places(random, count=None):
    return random.uniform([3.5, 0], [8.5, 5], (count or random.integers(3, 9), 2))


def _smoothness(random):
    return int(random.choice([1, 2, 8, 24]))


def blocks(random):
    """On a half-metre grid they often touch each other, or lie along the mesh."""
    corners = np.floor(2 * _places(random)) / 2
    return box(*corners.T, *(corners + random.choice([0.01, 0.5, 1], corners.shape)).T)


def furniture(random):
    shapes = [box(*at, *at + random.uniform(0.1, 1.4, 2)) for at in _places(random)]
    rounded = shapely.buffer(shapes, random.choice([0, 0.2]), quad_segs=_smoothness(random))
    return [affinity.rotate(shape, random.uniform(0, 90)) for shape in rounded]


def pillars(random):
    places = shapely.points(_places(random))
    radii = random.uniform(0.15, 0.9, len(places))
    return shapely.buffer(places, radii, quad_segs=_smoothness(random))


def posts(random):
    rows = shapely.linestrings(_places(random, 4).reshape(2, 2, 2))
    places = shapely.extract_unique_points(shapely.segmentize(rows, random.uniform(0.4, 0.9)))
    return shapely.buffer(places, random.uniform(0.03, 0.1), quad_segs=2)


def benches(random):
    x = np.arange(3.5, 7.5, random.uniform(0.7, 1.2))
    south, north = random.uniform([-0.5, 3], [1, 4.4])
    return box(x, south + random.normal(0, 0.005, len(x)), x + 0.35, north)


def winding_passage(random):
    x = np.linspace(2, 9, random.choice([8, 40, 160]))
    y = 2.5 + random.uniform(0, 1.3) * np.sin((x - 3) * random.uniform(0.5, 2))
    way = shapely.linestrings(x, y).buffer(random.uniform(0.25, 0.9), quad_segs=_smoothness(random))
    return [HALL - WEST - EAST - way]


def ragged_walls(random):
    x = np.sort(random.uniform(3, 8, (2, random.integers(2, 9))))
    depths = random.uniform(0, 2.3, x.shape)
    south = shapely.Polygon([(3, 0), *zip(x[0], depths[0], strict=True), (8, 0)])
    north = shapely.Polygon([(3, 5), *zip(x[1], 5 - depths[1], strict=True), (8, 5)])
    return [south, north]


OBSTACLES = [blocks, furniture, pillars, posts, benches, winding_passage, ragged_walls]


def random_floor(random):
    """In one piece, with its western and eastern walls whole."""
    while True:
        obstacles = shapely.union_all(OBSTACLES[random.integers(len(OBSTACLES))](random))
        parts = shapely.get_parts(HALL - (obstacles & box(3, 0, 8.7, 5)))
        floor = max(parts, key=shapely.area)
        if floor.covers(WEST) and floor.covers(box(8.7, 0, 9, 5)):
            return floor


def exit_in_wall(random, x=9):
    south = random.uniform(0, 2.5)
    return [(x, south), (x, south + random.uniform(0.8, 2.5))]


def any_exit(random):
    """In the eastern wall, round a corner, or standing in the floor."""
    legs, corner = random.uniform(0.2, [0.3, 1.5]), random.uniform(0.5, [2, 4])
    bent = shapely.LineString([(9 - legs[0], 0), (9, 0), (9, legs[1])])
    straight = shapely.LineString(exit_in_wall(random))
    return [straight, straight, bent, box(*corner, *corner + 0.6)][random.integers(4)]


def random_model(random, betas=(0.1, 0.5, 0.5, 1)):
    diagram = random.choice(["greenshields", "greenshields", "weidmann", "triangular"])
    return Model(beta=float(random.choice(betas)), diagram=str(diagram))


def any_angle(random):
    """Along the mesh as often as not."""
    return random.choice([0, random.uniform(0, 360)])
