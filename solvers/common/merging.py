"""Joining the cells that walls have left too small for the time step."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Flags, Floats, Ints


class Contacts(NamedTuple):
    """The ways into and out of some pieces of floor."""

    sides: Ints  # (faces, 2) pieces
    lengths: Floats  # by face, as are the next two
    throats: Floats  # the width of the throat on which it lies, or infinity
    ways: Ints  # 1 if people cross that from the first side to the second, -1 if back, or 0
    open_lengths: Floats  # by piece: its exits and inflows


class Merged(NamedTuple):
    """By piece."""

    groups: Ints
    open_shares: Floats  # how much of the width of its exits and inflows counts


def merged(bearable: Floats, contacts: Contacts, must_join: Flags | bool = False) -> Merged:
    """`bearable` is the open perimeter that each piece can bear in a full step.

    One with more joins across its longest face, and across a throat only if it must. It then opens
    its ways in or its ways out, whichever are wider in all, so that the others still set the flow.
    Its exits and inflows count as no wider than what it has opened.
    """
    from scipy.sparse import coo_array  # slow to import, and needed only with walls
    from scipy.sparse.csgraph import connected_components

    group_of, shares = np.arange(len(bearable)), np.ones(len(bearable))
    while True:
        sides, count = group_of[contacts.sides], int(group_of.max()) + 1
        apart = sides[:, 0] != sides[:, 1]
        own, other = np.concatenate([sides[apart], sides[apart, ::-1]]).T
        lengths, gaps = np.tile(contacts.lengths[apart], 2), np.tile(contacts.throats[apart], 2)
        openings = np.bincount(group_of, shares * contacts.open_lengths)
        leads_on = (openings > 0) | _has_two_neighbours(own, other, count)  # an alcove does not
        ways = np.concatenate([contacts.ways[apart], -contacts.ways[apart]])
        side = 4 * own + np.where(leads_on[other], ways + 1, 3)  # in, along, out, or an alcove
        opened = np.where(np.isinf(gaps), np.inf, np.bincount(side, lengths)[side])
        exposed = openings + np.bincount(own, lengths, count) > np.bincount(group_of, bearable)
        faces = np.flatnonzero((exposed | must_join)[own])
        must_join = False  # after the first round they have joined, and count as any other floor
        # Rounded, so that among equal faces the choice does not hang on round-off.
        preferred = faces[np.lexsort(-np.round([lengths[faces], gaps[faces], opened[faces]], 7))]
        if not len(joins := preferred[np.unique(own[preferred], return_index=True)[1]]):
            return Merged(group_of, shares)
        across = joins[np.isfinite(gaps[joins])]
        # Throats wait for all other joins, since an alcove in pieces would pass for a way on.
        waits = _in_a_chain(own[across], other[across]) | (len(across) < len(joins))
        joins = np.setdiff1d(joins, across[waits])
        widest = np.full(count, np.inf)
        widest[own[joins]] = opened[joins]
        shares /= np.maximum(openings / widest, 1)[group_of]
        links = coo_array((np.ones(len(joins)), (own[joins], other[joins])), (count, count))
        group_of = connected_components(links, directed=False)[1].astype(np.int64)[group_of]


def _in_a_chain(own: Ints, other: Ints) -> Flags:
    """These joins wait a round. Or an aisle between benches would become one long cell."""
    joining, joined, waits = set[int](), set[int](), np.zeros(len(own), bool)
    for k, (one, target) in enumerate(zip(own.tolist(), other.tolist(), strict=True)):
        waits[k] = one in joined or target in joining
        if not waits[k]:
            joining.add(one)
            joined.add(target)
    return waits


def _has_two_neighbours(own: Ints, other: Ints, count: int) -> Flags:
    """Or more, by group."""
    any_one = np.zeros(count, np.int64)
    any_one[own] = other
    return np.bincount(own, other != any_one[own], count) > 0
