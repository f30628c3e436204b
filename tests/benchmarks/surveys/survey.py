"""One question, put to many random cases."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Survey(NamedTuple):
    question: str
    draw: Callable  # a case and an h, from a random generator
    measure: Callable  # a share for each solver, from those; more is worse
    trials: int
    notable: float

    def drawn(self, seed):
        return self.draw(np.random.default_rng(seed))

    def trial(self, seed):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                case, h = self.drawn(seed)
                return h, self.measure(case, h)
            except Exception as error:
                error.add_note(f"in the trial with seed {seed}")
                raise

    def rows(self, trials):
        sizes, found = zip(*trials, strict=True)
        for solver in found[0]:
            shares = np.array([one[solver] for one in found])
            worst = np.argsort(-shares)[:3]
            yield {
                "": solver,
                "median": _percent(np.median(shares)),
                f"over {_percent(self.notable)}": np.count_nonzero(shares > self.notable),
                "the worst (seed, h)": ", ".join(
                    f"{_percent(shares[k])} ({k}, {sizes[k]:.2f})" for k in worst
                ),
            }


def _percent(share):
    return f"{100 * share:.3g} %"
