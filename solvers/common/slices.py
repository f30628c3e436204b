"""How much of a triangle lies to the right of a line, within one row of a lattice.

By Green's theorem that is a sum over the triangle's three edges, each first clamped to the row:
the row's own borders are level and add nothing. No polygon is built and nothing branches, so
these loops run over a batch of triangles with vector instructions.

A batch is an array with a column for each triangle.
"""

import numpy as np

from cases.compiling import Floats, as_bits, at, from_bits, greater, inlined, lesser, vector_kernel

BATCH = 32
AMOUNT, TILT_U, TILT_V = 6, 7, 8
"""The rows of a triangle, after (u, v) of its three corners."""

# The rows of a batch's scratch array, after (u, v) of both ends of three clamped edges.
_WEIGHT, _WEIGHT_U, _WEIGHT_V, BOTTOM, LEFT = range(12, 17)
SCRATCH_SIZE = 17 * BATCH


@vector_kernel
def find_bottoms(triangles: Floats, first: int, count: int, scratch: Floats) -> tuple[int, int]:
    """Note each triangle's lowest row; give the most rows and columns that one of them spans."""
    rows = columns = 0
    for k in range(count):
        u, v = _corners(triangles, first + k)
        bottom = np.floor(min(v))
        _note(scratch, BOTTOM, k, bottom)
        rows = max(rows, as_bits(np.ceil(max(v)) - bottom))
        columns = max(columns, as_bits(np.ceil(max(u)) - np.floor(min(u))))
    return max(int(from_bits(rows)), 1), int(from_bits(columns)) + 1


@vector_kernel
def clamp_to_row(triangles: Floats, first: int, count: int, row: int, scratch: Floats) -> int:
    """Fill the scratch array for the row-th row of each triangle; give the most columns spanned.

    Coordinates then count from the lower left corner of the first square that it touches there.
    """
    columns = 0
    for k in range(count):
        u, v = _corners(triangles, first + k)
        bottom, base = noted(scratch, BOTTOM, k) + row, np.floor(u[0])
        a, b, c = (
            (u[0] - base, v[0] - bottom),
            (u[1] - base, v[1] - bottom),
            (u[2] - base, v[2] - bottom),
        )
        ab, bc, ca = _clamped(a, b), _clamped(b, c), _clamped(c, a)
        low = lesser(_reach(ab, 1.0), lesser(_reach(bc, 1.0), _reach(ca, 1.0)))
        high = -lesser(_reach(ab, -1.0), lesser(_reach(bc, -1.0), _reach(ca, -1.0)))
        left = np.floor(low) if low <= high else 0.0
        columns = max(columns, as_bits(greater(np.ceil(high) - left, 0.0)))
        _put_edge(scratch, 0, k, ab, left)
        _put_edge(scratch, 4, k, bc, left)
        _put_edge(scratch, 8, k, ca, left)
        # A flipped triangle has a negative weight, and so positive shares.
        sign = 1.0 if (b[0] - a[0]) * (c[1] - a[1]) >= (c[0] - a[0]) * (b[1] - a[1]) else -1.0
        tilt_u, tilt_v = (
            sign * at(triangles, TILT_U, first + k),
            sign * at(triangles, TILT_V, first + k),
        )
        mean_u, mean_v = (a[0] + b[0] + c[0]) * (1 / 3) - left, (a[1] + b[1] + c[1]) * (1 / 3)
        _note(scratch, _WEIGHT, k, sign - tilt_u * mean_u - tilt_v * mean_v)
        _note(scratch, _WEIGHT_U, k, tilt_u)
        _note(scratch, _WEIGHT_V, k, tilt_v)
        _note(scratch, LEFT, k, base + left)
    return int(from_bits(columns))


@vector_kernel
def right_of(
    scratch: Floats, count: int, offset: float, lean: float, tilted: bool, found: Floats
) -> None:
    """The weight of each clamped triangle where u + lean × v > offset."""
    # Spelt out twice so that a constant density gets a loop without the other's work.
    if tilted:
        _right_of(scratch, count, offset, lean, True, found)
    else:
        _right_of(scratch, count, offset, lean, False, found)


@inlined
def noted(scratch: Floats, row: int, k: int) -> float:
    """The scratch array is flat, since rows a known distance apart let many stores vectorise."""
    return scratch[np.uint64(row * BATCH + k)]


@inlined
def _note(scratch: Floats, row: int, k: int, value: float) -> None:
    scratch[np.uint64(row * BATCH + k)] = value


@inlined
def _right_of(
    scratch: Floats, count: int, offset: float, lean: float, tilted: bool, found: Floats
) -> None:
    for k in range(count):
        along = noted(scratch, _WEIGHT_U, k)
        weight = (
            noted(scratch, _WEIGHT, k) + along * offset,
            along,
            noted(scratch, _WEIGHT_V, k) - along * lean,
        )
        total = _edge_term(scratch, 0, k, offset, lean, weight, tilted)
        total += _edge_term(scratch, 4, k, offset, lean, weight, tilted)
        found[k] = total + _edge_term(scratch, 8, k, offset, lean, weight, tilted)


@inlined
def _edge_term(
    scratch: Floats,
    edge: int,
    k: int,
    offset: float,
    lean: float,
    weight: tuple[float, float, float],
    tilted: bool,
) -> float:
    """∫ (g (w₀ + w₂v) + w₁g²/2) dv along an edge, where g = u + lean × v − offset is positive."""
    start_v, end_v = noted(scratch, edge + 1, k), noted(scratch, edge + 3, k)
    start = noted(scratch, edge, k) - offset + lean * start_v
    end = noted(scratch, edge + 2, k) - offset + lean * end_v
    p, q = greater(start, 0.0), greater(end, 0.0)
    rise = (end_v - start_v) * (p + q) / (abs(start) + abs(end) + 1e-300)
    if not tilted:
        return rise * (p + q) * (0.5 * weight[0])
    middle_v = start_v + 0.5 * rise if start > end else end_v - 0.5 * rise
    mean = (p + q) * 0.5 * (weight[0] + weight[2] * middle_v) + weight[2] * (1 / 12) * rise * (
        q - p
    )
    return rise * (mean + weight[1] * (1 / 6) * (p * (p + q) + q * q))


@inlined
def _corners(
    triangles: Floats, k: int
) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    u = at(triangles, 0, k), at(triangles, 2, k), at(triangles, 4, k)
    return u, (at(triangles, 1, k), at(triangles, 3, k), at(triangles, 5, k))


@inlined
def _clamped(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float, float, float]:
    """The part of an edge within 0 ≤ v ≤ 1; its two v are equal if there is none."""
    start_v, end_v = lesser(greater(a[1], 0.0), 1.0), lesser(greater(b[1], 0.0), 1.0)
    slope = (b[0] - a[0]) / (b[1] - a[1]) if start_v != end_v else 0.0
    return a[0] + slope * (start_v - a[1]), start_v, b[0] + slope * (end_v - b[1]), end_v


@inlined
def _reach(edge: tuple[float, float, float, float], sign: float) -> float:
    """The least of sign × u on a clamped edge."""
    return lesser(sign * edge[0], sign * edge[2]) if edge[1] != edge[3] else np.inf


@inlined
def _put_edge(
    scratch: Floats, row: int, k: int, edge: tuple[float, float, float, float], left: float
) -> None:
    _note(scratch, row, k, edge[0] - left)
    _note(scratch, row + 1, k, edge[1])
    _note(scratch, row + 2, k, edge[2] - left)
    _note(scratch, row + 3, k, edge[3])
