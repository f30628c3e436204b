"""An unbounded square grid, of which only the tiles around the crowd exist.

A tile is TILE × TILE cells. It is stepped in a copy with a halo of two cells, stored row by row,
so that a cell's neighbours are at ±1 and ±WIDTH and every loop is one vectorisable run.
"""

from typing import NamedTuple

import numpy as np

from cases.jit import Floats, Ints, inlined, kernel
from cases.route_field import RouteField, sample_route
from solvers.crumbs import absorb
from solvers.sparse import ROW, add, new_tally, place_of, totals

TILE = 16
HALO = 2
WIDTH = TILE + 2 * HALO
PADDED = WIDTH * WIDTH

_LOOKAHEAD = 3  # a tile is laid this many cells early, so that one retiling serves many steps
_SIDES = ((-1, 0), (1, 0), (0, -1), (0, 1))


class Grid(NamedTuple):
    keys: Ints  # (tiles,), ascending
    density: Floats  # (tiles + 1, TILE, TILE); the last stays empty and stands for absent tiles
    neighbours: Ints  # (tiles, 3, 3), by row and column, with the tile itself in the middle
    route: Floats  # (tiles, 4, PADDED): e along and across the east faces, then the north faces


def bare_grid(keys: Ints, density: Floats) -> Grid:
    """Tiles with nothing but their density, for `retiled` to complete."""
    return Grid(keys, density, np.empty((0, 3, 3), np.int64), np.empty((0, 4, PADDED)))


@kernel
def retiled(old: Grid, route: RouteField, h: float, crumb: float, jam: float) -> Grid:
    """The same people on the tiles that hold them or that they are about to enter."""
    keys = _wanted_tiles(old, crumb)
    tiles = len(keys)
    density, routes = np.zeros((tiles + 1, TILE, TILE)), np.empty((tiles, 4, PADDED))
    crumbs = 0.0
    for source in range(len(old.keys)):
        if _find(keys, old.keys[source]) == tiles:
            for value in old.density[source].flat:
                crumbs += value
    fresh, count = np.empty(tiles, np.int64), 0
    for tile in range(tiles):
        source = _find(old.keys, keys[tile])
        if source < len(old.keys):
            _copy(old.density[source], density[tile])
        if source < len(old.route):
            _copy(old.route[source], routes[tile])
        else:
            fresh[count], count = tile, count + 1
    absorb(density.reshape(-1), crumbs, jam)
    grid = Grid(keys, density, _neighbours(keys), routes)
    sample_routes(route, h, grid, fresh[:count], 0.0)
    return grid


@kernel
def sample_routes(route: RouteField, h: float, grid: Grid, tiles: Ints, time: float) -> None:
    """Fill `grid.route` for these tiles, from the middle of each face."""
    points, found = np.empty((2 * PADDED, 2)), np.empty((2 * PADDED, 2))
    for tile in tiles:
        tile_column, tile_row = place_of(grid.keys[tile])
        for k in range(PADDED):
            x = (tile_column * TILE - HALO + k % WIDTH + 0.5) * h
            y = (tile_row * TILE - HALO + k // WIDTH + 0.5) * h
            points[k, 0], points[k, 1] = x + 0.5 * h, y
            points[PADDED + k, 0], points[PADDED + k, 1] = x, y + 0.5 * h
        sample_route(route, points, time, found)
        faces = grid.route[tile]
        for k in range(PADDED):
            faces[0, k], faces[1, k] = found[k, 0], found[k, 1]
            faces[3, k], faces[2, k] = found[PADDED + k, 0], found[PADDED + k, 1]


@inlined
def gather(grid: Grid, tile: int, padded: Floats) -> None:
    """Copy a tile and its halo."""
    for row in range(WIDTH):
        band, source_row = divmod(row + TILE - HALO, TILE)
        west = grid.neighbours[tile, band, 0]
        middle = grid.neighbours[tile, band, 1]
        east = grid.neighbours[tile, band, 2]
        for k in range(HALO):
            padded[row * WIDTH + k] = grid.density[west, source_row, TILE - HALO + k]
            padded[row * WIDTH + HALO + TILE + k] = grid.density[east, source_row, k]
        for k in range(TILE):
            padded[row * WIDTH + HALO + k] = grid.density[middle, source_row, k]


@inlined
def at_edge(grid: Grid, tile: int, density: Floats, crumb: float) -> bool:
    """Whether anyone in this tile's `density` could step onto a tile that does not exist."""
    for dx, dy in _SIDES:
        absent = grid.neighbours[tile, 1 + dy, 1 + dx] == len(grid.keys)
        if absent and _occupied(density, dx, dy, 1, crumb):
            return True
    return False


@inlined
def _occupied(density: Floats, dx: int, dy: int, depth: int, crumb: float) -> bool:
    """Whether anyone is within `depth` cells of a tile's side (dx, dy); (0, 0) is all of it."""
    for row in range(TILE - depth if dy > 0 else 0, depth if dy < 0 else TILE):
        for column in range(TILE - depth if dx > 0 else 0, depth if dx < 0 else TILE):
            if density[row, column] > crumb:
                return True
    return False


@kernel
def _wanted_tiles(grid: Grid, crumb: float) -> Ints:
    wanted = new_tally(32 * len(grid.keys))  # room for four runs a tile, however scattered
    for tile in range(len(grid.keys)):
        for dx, dy in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)):
            if _occupied(grid.density[tile], dx, dy, _LOOKAHEAD, crumb):
                add(wanted, grid.keys[tile] + dx + dy * ROW, 1.0)
    return totals(wanted)[0]


@kernel
def _neighbours(keys: Ints) -> Ints:
    neighbours = np.empty((len(keys), 3, 3), np.int64)
    for tile in range(len(keys)):
        for row in range(3):
            for column in range(3):
                key = keys[tile] + (row - 1) * ROW + column - 1
                neighbours[tile, row, column] = _find(keys, key)
    return neighbours


@inlined
def _find(keys: Ints, key: int) -> int:
    """The index of the key, or len(keys) if it is absent."""
    low, high = 0, len(keys)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return low if low < len(keys) and keys[low] == key else len(keys)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
