"""Passes over items whose neighbours are listed in a table, with a row for each.

Where a lattice fits between the walls, each row is the one before it plus one. Such a *regular*
stretch needs only its first row, and so it vectorises as a run in the open does. In its runs, UP
is that first row and DOWN is 1. The fitted mesh counts only items clear of the walls as regular.
"""

from typing import Any, NamedTuple

import numpy as np

from cases.compiling import Flags, Ints, inlined, signed
from solvers.common.passes import InRows, Place, Scattered, Stage
from solvers.common.setting import Setting

_SHORTEST = 4  # of a regular stretch: one vector
_BLOCK = 64  # rows


class InLists(NamedTuple):
    def along(
        self, stage: Stage, first: Place, length: int, setting: Setting, arguments: tuple[Any, ...]
    ) -> int:
        """Spelt out twice, so that each loop is compiled for its own kind of run."""
        if is_regular(first):
            return InRows().along(stage, Place(first.k, first.up, 1), length, setting, arguments)
        return Scattered().along(stage, Place(first.k, 0, 0), length, setting, arguments)


@inlined
def is_regular(item: Place) -> bool:
    return item.down != 0


@inlined
def row_and_shift(item: Place) -> tuple[int, int]:
    """The item's own row is that row plus the shift."""
    row = item.up if is_regular(item) else signed(item.k)
    return row, signed(item.k) - row


def stretches_of(table: Ints, eligible: Flags | bool = True) -> tuple[Ints, Flags]:
    """By item: UP and DOWN of its run."""
    eligible = np.broadcast_to(eligible, len(table))
    follows = (np.diff(table, axis=0) == 1).all(axis=1) & eligible[1:] & eligible[:-1]
    first = np.maximum.accumulate(np.arange(len(table)) * np.append(True, ~follows))
    regular = np.bincount(first)[first] >= _SHORTEST
    return first * regular, regular


def in_stretches(table: Ints) -> Ints:
    """The order of the rows with the longest regular stretches, by their first entries.

    The other rows lie among them in blocks, so that each thread gets its share of that slow work.
    """
    alike = np.lexsort([table[:, 0], *(table[:, 1:] - table[:, :1]).T])
    first, regular = stretches_of(table[alike])
    others = np.flatnonzero(~regular)
    others = others[np.argsort(table[alike[others], 0], kind="stable")]
    first[others] = others[np.arange(len(others)) // _BLOCK * _BLOCK]
    return alike[np.lexsort([table[alike, 0], first, table[alike[first], 0]])]
