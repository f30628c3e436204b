"""Joining the cells that walls have left too small for the time step."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, Ints

_PENNED = 1.8  # a cell between throats that is this much smaller still passes their capacity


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


def merged(areas: Floats, contacts: Contacts, most_exposure: float, throats: Floats) -> Ints:
    """Each piece's group. One joins across its longest face, and a throat only if it must.

    `throats` has the width of the throat on which each face lies, or infinity.
    """
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    group_of = np.arange(len(areas))
    while True:
        sides, count = group_of[contacts.sides], group_of.max() + 1
        apart = sides[:, 0] != sides[:, 1]
        own, other = np.concatenate([sides[apart], sides[apart, ::-1]]).T
        lengths, gaps = np.tile(contacts.lengths[apart], 2), np.tile(throats[apart], 2)
        # Rounded, so that among equal faces the choice does not hang on round-off.
        preferred = np.lexsort(-np.round([lengths, gaps], 7))
        best = preferred[np.unique(own[preferred], return_index=True)[1]]
        limits = most_exposure * np.where(np.isinf(gaps[best]), 1, _PENNED)
        joins = best[contacts.exposures(areas, group_of)[own[best]] > limits]
        if not len(joins):
            return group_of
        links = coo_array((np.ones(len(joins)), (own[joins], other[joins])), (count, count))
        group_of = connected_components(links, directed=False)[1].astype(np.int64)[group_of]
