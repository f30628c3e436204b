"""Evacuation times."""

from collections.abc import Sequence

from compare.measures.evacuation import SHARES, Evacuation, measured_evacuation
from compare.measures.solution import Solution
from compare.report.table import Cell, Table, given, number


def evacuation_table(case_label: str, runs: Sequence[tuple[str, Solution]]) -> Table:
    rows: list[list[Cell]] = []
    measured = None
    for label, solution in runs:
        if curve := solution.evacuation:
            measured = measured_evacuation(solution.case, curve.time)
            distance = number(curve.distance_from(measured)) if measured else None
            rows.append([case_label, label, given(solution.h), *_cells(curve), distance])
    rows += [[case_label, "measured", None, *_cells(measured), None]] if measured else []
    times = [f"{100 * share:g} % (s)" for share in SHARES]
    return Table(
        "evacuation",
        "When each share of all the people has left, how many have by the end, the longest queue "
        "at an inflow, and the root mean square difference from the measured count, in people.",
        ["case", "solver", "h (m)", *times, "left", "most waiting", "from measured"],
        rows,
    )


def _cells(curve: Evacuation) -> list[Cell]:
    waiting = round(float(curve.waiting.max()), 6)
    return [*map(number, curve.share_times()), number(curve.left[-1]), number(waiting)]
