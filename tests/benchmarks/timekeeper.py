"""Times whichever copy of the project is on the path, a request at a time, for `against`.

It uses only what every release has.
"""

import json
import sys
import time

import numba

import solvers
from cases import load_case

TRUSTED_SECONDS = 0.02


def seconds(solver, name, h, until):
    case, times = load_case(name, {"times": [until]}), []
    while sum(times) < TRUSTED_SECONDS:
        running = solvers.find_solver(solver)(case, h)
        started = time.perf_counter()
        running.advance(until)
        times.append(time.perf_counter() - started)
    return min(times)


if __name__ == "__main__":
    numba.set_num_threads(1)
    print(json.dumps([solvers.__file__, solvers.builtin_solvers()]), flush=True)
    for line in sys.stdin:
        print(seconds(*json.loads(line)), flush=True)
