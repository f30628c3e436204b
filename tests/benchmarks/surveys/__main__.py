"""`make surveys`: how often, and how badly, the solvers miss on random cases.

Name surveys to run only those. Trial k has the seed k, so `SURVEYS[name].drawn(k)` gives its case.
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("NUMBA_NUM_THREADS", "1")

if __name__ == "__main__":
    from concurrent.futures import ProcessPoolExecutor

    from tabulate import tabulate

    from tests.benchmarks.surveys.questions import SURVEYS

    if unknown := set(sys.argv[1:]) - set(SURVEYS):
        sys.exit(f"There is no survey {min(unknown)!r}; choose from {', '.join(SURVEYS)}.")
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or SURVEYS:
            survey = SURVEYS[name]
            rows = survey.rows(list(pool.map(survey.trial, range(survey.trials))))
            print(f"\n{name}: {survey.question}, in {survey.trials:,} trials\n")
            print(tabulate(rows, "keys", "pipe", disable_numparse=True), flush=True)
