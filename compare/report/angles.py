"""The figure of error against the mesh's angle."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.lines import Line2D

from compare.report.curves import Styles
from compare.report.results import CaseResults, complete
from compare.report.style import WIDE, Picture, legend_below, new_figure, saved

_ACROSS = 3


class ByAngle(NamedTuple):
    case: str
    h: float
    points: dict[str, list[tuple[float, float]]]
    """Each solver's (angle, L1 error)."""


def errors_by_angle(results: CaseResults) -> ByAngle | None:
    """At the finest h that the most solvers have, if they have several placements."""
    by_h: dict[float, dict[str, list[tuple[float, float]]]] = {}
    for label, levels in complete(results.contest()).items():
        for level in (level for level in levels if len(level) > 1):
            points = [(run.placement.angle, run.errors[results.main].l1) for run in level]
            by_h.setdefault(level[0].h, {})[label] = sorted(points)
    h = min(by_h, key=lambda h: (-len(by_h[h]), h), default=None)
    return None if h is None else ByAngle(results.label, h, by_h[h])


def angles_picture(cases: Sequence[ByAngle], styles: Styles) -> list[Picture]:
    if not cases:
        return []
    columns = 2 if len(cases) == 4 else min(len(cases), _ACROSS)
    rows = math.ceil(len(cases) / columns)
    figure, lines = new_figure(0.9 + 1.3 * rows, width=WIDE), dict[str, Line2D]()
    for place, case in enumerate(cases):
        axes = figure.add_subplot(rows, columns, place + 1, xticks=range(0, 180, 45))
        axes.set_title(textwrap.fill(f"{case.case}, h\u00a0=\u00a0{case.h:g}", 26), fontsize=7)
        for label, points in case.points.items():
            angles, errors = zip(*points, strict=True)
            percents = [100 * error for error in errors]
            (lines[label],) = axes.plot(angles, percents, label=label, **styles[label])
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
        if place >= len(cases) - columns:
            axes.set_xlabel("angle (°)")
    figure.supylabel("L1 error (%)")
    legend_below(figure, list(lines.values()))
    caption = (
        "Error against the angle by which the mesh is turned, at equal h in metres. Each "
        "placement also shifts the mesh by part of a cell. Equal h is not equal cost."
    )
    return [saved(figure, "angles", caption)]
