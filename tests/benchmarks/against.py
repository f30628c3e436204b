"""For `make bench-against`: the working tree's stepping time over a git ref's, timed in turn."""

import argparse
import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from compare.provenance import machine
from compare.report.table import Number, Table
from tests.benchmarks.workloads import WHOLE_CASES

ROOT = Path(__file__).parents[2]
ROUNDS = 6  # each in new processes, since a process can be lucky in where its arrays lie
AS_THE_HARNESS_TIMES = {
    "OPENBLAS_NUM_THREADS": "1",
    "MALLOC_TRIM_THRESHOLD_": str(2**31 - 1),
    "MALLOC_MMAP_MAX_": "0",
}
TURNS = 3  # in each round; the first also warms up


def unpack(ref, folder):
    archive = Path(folder, "ref.zip")
    if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, ref]).returncode:
        sys.exit(2)  # git has said why
    shutil.unpack_archive(archive, folder)


@contextlib.contextmanager
def timekeeper(tree):
    """Gives the tree's solvers, and a function that times one on a workload."""
    with subprocess.Popen(
        [sys.executable, Path(__file__).with_name("timekeeper.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | AS_THE_HARNESS_TIMES | {"PYTHONPATH": str(tree)},
    ) as process:

        def answer():
            return json.loads(process.stdout.readline() or sys.exit(f"{tree} could not be timed"))

        def seconds(workload, solver):
            print(json.dumps([solver, *workload]), file=process.stdin, flush=True)
            return answer()

        file, solvers = answer()
        if not Path(file).is_relative_to(tree):
            sys.exit(f"{file} was loaded in place of the code in {tree}")
        yield solvers, seconds


def one_round(other_tree, workloads, ours_first):
    """The ratio for each workload and each solver that both trees have."""
    with timekeeper(ROOT) as (solvers, ours), timekeeper(other_tree) as (known, theirs):
        ratios = {}
        for job in [(one, solver) for one in workloads for solver in solvers if solver in known]:
            order = [ours, theirs] if ours_first else [theirs, ours]
            turns = [{clock: clock(*job) for clock in order} for _ in range(TURNS)]
            ratios[job] = min(turn[ours] for turn in turns) / min(turn[theirs] for turn in turns)
        return ratios


def interval(ratios):
    """Their geometric mean, and Student's 95 % interval for it."""
    logs = np.log(ratios)
    reach = stats.t.ppf(0.975, len(logs) - 1) * stats.sem(logs)
    return np.exp(logs.mean() + np.array([0, -reach, reach]))


def table(ref, rounds):
    rows = []
    for workload, solver in rounds[0]:
        ratio, low, high = interval([ratios[workload, solver] for ratios in rounds])
        change = "slower" if low > 1 else "faster" if high < 1 else ""
        rows.append(
            [str(workload), solver, *(Number(f"{x:.2f}") for x in (ratio, low, high)), change]
        )
    caption = (
        f"The working tree's stepping time over that of {ref}, with its 95 % interval, on one "
        f"thread of {machine()['cpu']}. By chance alone one row in twenty shows a change."
    )
    return Table("against", caption, ["benchmark", "solver", "ratio", "low", "high", ""], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ref")
    parser.add_argument("--case", action="append", choices=[one.name for one in WHOLE_CASES])
    arguments = parser.parse_args()
    workloads = [one for one in WHOLE_CASES if one.name in (arguments.case or [one.name])]
    with tempfile.TemporaryDirectory() as folder:
        unpack(arguments.ref, folder)
        known = {path.stem for path in Path(folder, "cases").rglob("*.toml")}
        workloads, rounds = [one for one in workloads if one.name in known], []
        for number in range(ROUNDS):
            print(f"Round {number + 1} of {ROUNDS}; code that is new compiles", file=sys.stderr)
            rounds.append(one_round(Path(folder), workloads, number % 2))
    print(table(arguments.ref, rounds).markdown())


if __name__ == "__main__":
    main()
