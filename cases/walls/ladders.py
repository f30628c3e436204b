"""A passage that curves, or has ribs or a row of posts, is about as narrow at each of its corners.

Doors at all of them would cut it into thin slices, each of which merges into one cell from wall to
wall, and no h would mend that. So the narrowest throat stands for the others near it.
"""

import numpy as np
import shapely

from cases.compiling import Floats, Ints
from cases.walls.outline import lengths_of, shortened, way_round
from cases.walls.plan import WALL, Plan

_ALONG_WALLS = 1.5  # widths between two rungs, where nobody can get in or out between them
_PAST_GAPS = 0.4  # the same where some can
_ALIKE = 1.1  # the most by which the widths of those differ


def without_ladders(plan: Plan, throats: Floats, h: float) -> Floats:
    """`throats` come narrowest first.

    The two faces of a thick wall are no ladder, and a passage within one cell has nothing to lose.
    """
    (own, near), kept = _rungs(plan, throats), np.ones(len(throats), bool)
    in_ladder = np.bincount(own, minlength=len(throats)) > 2
    for k in np.flatnonzero(in_ladder & (lengths_of(throats) > 1.001 * h)):
        if kept[k]:
            kept[near[(own == k) & (near > k)]] = False
    return throats[kept]


def _rungs(plan: Plan, throats: Floats) -> Ints:
    """(2, pairs): each throat with those beside it, and with itself."""
    middles, widths = shapely.points(throats.mean(axis=1)), lengths_of(throats)
    own, near = pairs = shapely.STRtree(middles).query(middles, "dwithin", _ALONG_WALLS * widths)
    stations, beside = _stations(plan, throats), np.zeros(len(own), bool)
    alike = (widths[near] < _ALIKE * widths[own]) & (widths[own] < _ALIKE * widths[near])
    for ends in ([0, 1], [1, 0]):
        along = np.maximum(*map(way_round, stations[:, own], stations[ends][:, near]))
        straight = np.linalg.norm(throats[own] - throats[near][:, ends], axis=2).max(axis=1)
        beside |= along < _ALONG_WALLS * widths[own]
        beside |= alike & (straight < _PAST_GAPS * widths[own])
    return pairs[:, beside]


def _stations(plan: Plan, lines: Floats) -> Floats:
    """Of their starts and of their ends. No short way leads past an opening."""
    lengths = np.where(plan.kinds == WALL, lengths_of(plan.segments), plan.region.length)
    walls = plan.tree.nearest(shapely.points(shortened(lines)).T.ravel()).reshape(2, -1)
    return np.array(
        [plan.stations(walls[k], plan.feet(lines[:, k], walls[k])[1], lengths) for k in (0, 1)]
    )
