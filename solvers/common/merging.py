"""Joining the cells that walls have left too small for the time step."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Ints


class Contacts(NamedTuple):
    """The ways into and out of some pieces of floor."""

    sides: Ints  # (faces, 2) pieces
    lengths: Floats
    open_lengths: Floats  # by piece: its exits, inflows and the like

    def exposures(self, areas: Floats, group_of: Ints) -> Floats:
        """Each group's open perimeter over its area."""
        sides = group_of[self.sides]
        lengths = np.repeat(self.lengths * (sides[:, 0] != sides[:, 1]), 2)
        outward = self.open_lengths + np.bincount(self.sides.ravel(), lengths, len(areas))
        return np.bincount(group_of, outward) / np.bincount(group_of, areas)


class Throats(NamedTuple):
    """By face."""

    widths: Floats  # of the throat on which it lies, or infinity
    ways: Ints  # 1 if people cross it from its first side to its second, -1 if back, or 0


def merged(areas: Floats, contacts: Contacts, most_exposure: float, throats: Throats) -> Ints:
    """Each piece's group. One joins across its longest face, and a throat only if it must.

    It then opens its ways in or its ways out, whichever are wider in all, so that the others still
    set the flow. An alcove is neither.
    """
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    group_of = np.arange(len(areas))
    while True:
        sides, count = group_of[contacts.sides], group_of.max() + 1
        apart = sides[:, 0] != sides[:, 1]
        own, other = np.concatenate([sides[apart], sides[apart, ::-1]]).T
        lengths, gaps = np.tile(contacts.lengths[apart], 2), np.tile(throats.widths[apart], 2)
        ways = np.concatenate([throats.ways[apart], -throats.ways[apart]])
        is_open = np.bincount(group_of, contacts.open_lengths) > 0
        side = 3 * own + 1 + ways * (is_open | _has_two_neighbours(own, other, count))[other]
        room = np.where(np.isinf(gaps), np.inf, np.bincount(side, lengths)[side])
        # Rounded, so that among equal faces the choice does not hang on round-off.
        preferred = np.lexsort(-np.round([lengths, gaps, room], 7))
        best = preferred[np.unique(own[preferred], return_index=True)[1]]
        joins = best[contacts.exposures(areas, group_of)[own[best]] > most_exposure]
        if not len(joins):
            return group_of
        links = coo_array((np.ones(len(joins)), (own[joins], other[joins])), (count, count))
        group_of = connected_components(links, directed=False)[1].astype(np.int64)[group_of]


def _has_two_neighbours(own: Ints, other: Ints, count: int) -> Flags:
    """Or more, by group."""
    return np.bincount(np.unique(own * count + other) // count, minlength=count) > 1
