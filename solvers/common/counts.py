"""Head counts that gain a little in every step, for hours."""

from typing import NamedTuple

import numpy as np

from cases.compiling import Floats, inlined


class Counts(NamedTuple):
    """In a steady flow every step rounds alike, so what is rounded off is kept too."""

    people: Floats
    rounded_off: Floats


def no_people(size: int = 1) -> Counts:
    return Counts(np.zeros(size), np.zeros(size))


def total_of(counts: Counts) -> float:
    return max(sum(counts.people.tolist() + counts.rounded_off.tolist(), 0.0), 0.0)


@inlined
def add_to(counts: Counts, k: int, people: float) -> None:
    """By Knuth's exact sum of two numbers."""
    before = counts.people[k]
    counts.people[k] = after = before + people
    added = after - before
    counts.rounded_off[k] += (before - (after - added)) + (people - added)
