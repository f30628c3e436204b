import time

import numba

from solvers import find_solver


def side_by_side(*contestants, rounds=5):
    """Each contestant prepares a call to be timed. They take turns, and the best round counts."""
    best = [float("inf")] * len(contestants)
    for _ in range(rounds):
        for k, prepare in enumerate(contestants):
            call = prepare()
            started = time.perf_counter()
            call()
            best[k] = min(best[k], time.perf_counter() - started)
    return best


def in_equal_turns(*contestants, rounds=7):
    """For calls of very unequal length, of which a short one would find more quiet moments.

    Each is repeated for as long as the longest takes, and its mean in the best round counts.
    """
    first = side_by_side(*contestants, rounds=2)
    best = [float("inf")] * len(contestants)
    for _ in range(rounds):
        for k, prepare in enumerate(contestants):
            times = side_by_side(*[prepare] * round(max(first) / first[k]), rounds=1)
            best[k] = min(best[k], sum(times) / len(times))
    return best


class Solving:
    """A contestant that solves a case; `solver` is the last one that it made."""

    def __init__(self, name, case, h, threads=1):
        self.name, self.case, self.h, self.threads = name, case, h, threads

    def __call__(self):
        numba.set_num_threads(self.threads)
        self.solver = find_solver(self.name)(self.case, self.h)
        return lambda: self.solver.advance(self.case.times[-1])


def row(measure, value, target="", detail=""):
    return {"measure": measure, "value": value, "target": target, "detail": detail}


def ratio(measure, one, other, target, unit="s"):
    return row(measure, f"{one / other:.3g}×", target, f"{one:.3g} {unit}, {other:.3g} {unit}")
