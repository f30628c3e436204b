"""What a figure in the plane shows of it, and how: the frame, the panels, their axes and walls."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cases import Case
from cases.compiling import Floats
from cases.reading.schema import place
from cases.walls.plan import EXIT, WALL
from compare.report.style import COLUMN, new_figure

_NARROWEST = 8  # a panel's longer side over its shorter; a narrower floor is stretched
_NARROW = 3.5  # beyond this, panels lie side by side along their longer sides
_FAR = 10_000  # metres from the origin, as on a map


def framed(case: Case, points: Floats) -> Floats:
    """The lower left and upper right corner of a view of the floor, or else of these points."""
    if case.geometry:
        points = np.reshape(case.boxes(), (-1, 2))
    low, high = points.min(axis=0), points.max(axis=0)
    half = 0.53 * np.maximum(high - low, 0.3 * (high - low).max())
    if case.geometry:  # a narrow floor fills its panel
        half = np.minimum(half, 0.65 * (high - low))
    return (low + high) / 2 + np.array([-half, half])


def panels_for(count: int, frame: Floats, title: str) -> tuple[Figure, list[Axes]]:
    shape = _height_over_width(frame)
    if shape > _NARROW:
        columns = min(count, 5)
    elif 1 / shape > (_NARROW if count > 3 else 2.8 / count):
        columns = 1
    else:
        columns = 2 if count > 3 else count
    rows = math.ceil(count / columns)
    panel_height = min((COLUMN - 0.6) / columns * shape, 3.2)
    if (origin := _origin(frame)).any():
        title += f"; x and y from {place(origin)}".replace(", ", ",\N{NO-BREAK SPACE}")
    figure = new_figure(1.25 + rows * (panel_height + 0.22), title)
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def dress(axes: Axes, case: Case, frame: Floats) -> None:
    shape, (width, height) = _height_over_width(frame), frame[1] - frame[0]
    axes.set(xlim=frame[:, 0], ylim=frame[:, 1], aspect=shape * width / height)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    _mark(axes.xaxis, _origin(frame)[0], 4 if shape <= _NARROW else 2)
    _mark(axes.yaxis, _origin(frame)[1], 4 if 1 / shape <= _NARROW else 2)
    if plan := case.plan():
        for chosen, colour, thickness in [
            (plan.kinds == WALL, "black", 0.9),
            (plan.kinds == EXIT, "#009E73", 1.8),
            (plan.kinds >= 0, "#CC79A7", 1.8),
        ]:
            lines = list(plan.segments[chosen])
            axes.add_collection(
                LineCollection(lines, colors=colour, linewidths=thickness, zorder=3)
            )
    axes.label_outer()


def outline(axes: Axes, region: shapely.Geometry, **style: Any) -> None:
    for ring in shapely.get_rings(shapely.get_parts(region)):
        axes.plot(*shapely.get_coordinates(ring).T, color="black", **style)


def _height_over_width(frame: Floats) -> float:
    width, height = frame[1] - frame[0]
    return float(np.clip(height / width, 1 / _NARROWEST, _NARROWEST))


def _origin(frame: Floats) -> Floats:
    """From which the ticks count: on a map, a round place nearby."""
    nearby = frame.mean(axis=0).round(-3) + 0.0
    return nearby if np.abs(nearby).max() >= _FAR else np.zeros(2)


def _mark(axis: Axis, origin: float, bins: int) -> None:
    axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    if origin:
        axis.set_major_formatter(lambda at, _: f"{round(at - origin, 3):g}".replace("-", "−"))
