"""Figures in the plane: densities on a solver's own mesh, paths, and differences."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from cases import Case
from cases.compiling import Floats
from compare.measures.metrics import in_layer, without_layers
from compare.measures.solution import Solution
from compare.report.group_maps import draw_groups, group_colours, name_groups, total_scale
from compare.report.panels import dress, framed, outline, panels_for
from compare.report.results import CaseResults, Run
from solvers import Field

Drawn = PolyCollection | AxesImage

_TIME, _PEOPLE, _GROUP = 4, 5, 6  # the columns of a piece of a path, after its two ends
_VISIBLE = 1e-3  # of the greatest density
_LEAST_TOP = 0.01  # people/m²; or the round-off on an emptied floor would look like a crowd
_MOST_TIMES = 8  # panels; more would not fit on a page
_MOST_OUTLINES, _MOST_ACROSS = 2500, 150  # beyond so many cells their edges would hide the colour


def density_figure(solution: Solution) -> Figure:
    count = len(solution.fields)
    shown = np.linspace(0, count - 1, min(count, _MOST_TIMES)).round().astype(int)
    fields, times = [solution.fields[k] for k in shown], np.take(solution.case.times, shown)
    frame = frame_of(solution.case, fields)
    figure, panels = panels_for(len(fields), frame, title_of(solution))
    top = top_of(solution, fields)
    for axes, field, time in zip(panels, fields, times, strict=True):
        cells = draw_density(axes, solution, field, frame, top)
        axes.set_title(f"t = {time:g} s")
        dress(axes, solution.case, frame)
    add_key(figure, panels, solution.case, cells, top)
    return figure


def paths_figure(solution: Solution) -> Figure:
    """Cells with at least one person, as in the paper, or the fuller ones on a fine mesh."""
    assert solution.paths is not None
    people = solution.paths[:, _PEOPLE]
    pieces = solution.paths[people >= min(1.0, 0.05 * people.max())]
    pieces = pieces[np.argsort(pieces[:, _TIME], kind="stable")]  # so that no group lies on top
    segments, most = pieces[:, :_TIME].reshape(-1, 2, 2), people.max()
    frame = framed(solution.case, segments.reshape(-1, 2))
    figure, (axes,) = panels_for(1, frame, title_of(solution))
    widest = 2.5 if most >= 10 else 0.8
    widths = widest * (0.06 + 0.94 * pieces[:, _PEOPLE] / most)
    lines = LineCollection(
        list(segments), array=pieces[:, _TIME], linewidths=widths, cmap="viridis"
    )
    lines.set(clim=(0, solution.case.times[-1]), rasterized=len(pieces) > 5000, capstyle="round")
    axes.add_collection(lines)
    dress(axes, solution.case, frame)
    axes.set_title(f"the widest line is a cell of {most:.3g} people", fontsize=7)
    if names := [group.name for group in solution.case.group]:
        colours = group_colours(len(names))[pieces[:, _GROUP].astype(int)]
        lines.set(array=None, color=colours, alpha=0.6)
        name_groups(figure, names)
    else:
        figure.colorbar(lines, ax=axes, label="time (s)", location="bottom", aspect=35)
    return figure


def difference_figure(results: CaseResults, runs: Sequence[Run]) -> Figure:
    """At the main time, on one colour scale. Each place shows the group that is furthest off."""
    truth = results.truths[results.main]
    occupied = truth.samples.density > _VISIBLE * truth.samples.density.max(initial=0.0)
    held = truth.samples.keys[occupied]
    frame = framed(
        results.case, truth.lattice.points(without_layers(held) if results.case.group else held)
    )
    if truth.window:  # a planar solution looks the same all along, so its middle will do
        half = 1.5 * shapely.maximum_inscribed_circle(shapely.from_wkt(truth.window)).length
        frame = frame.mean(axis=0) + np.array([[-half], [half]])
    x, y = (np.linspace(low, high, 320) for low, high in frame.T)
    keys = truth.lattice.nearest(np.stack(np.meshgrid(x, y), axis=-1))
    keys = np.array([in_layer(keys, group) for group in range(len(results.case.by_group()))])
    reference = truth.samples.at(keys)
    gaps = np.array([run.samples.at(keys) - reference for run in runs])
    gaps = np.take_along_axis(gaps, np.abs(gaps).argmax(axis=1, keepdims=True), axis=1)[:, 0]
    occupied = reference.sum(axis=0) >= _VISIBLE * reference.max()
    limit = max(np.quantile(np.abs(gaps)[:, occupied], 0.99), 1e-6)
    title = f"{results.label}: h = {runs[0].h:g} m, t = {results.case.times[results.main]:g} s"
    figure, panels = panels_for(len(runs), frame, title)
    for axes, run, gap in zip(panels, runs, gaps, strict=True):
        image = axes.imshow(
            gap, "RdBu_r", origin="lower", extent=(x[0], x[-1], y[0], y[-1]), interpolation="none"
        )
        image.set_clim(-limit, limit)
        if truth.window:
            outline(axes, shapely.from_wkt(truth.window), linestyle=":", linewidth=0.5)
        axes.set_title(run.label, fontsize=7)
        dress(axes, results.case, frame)
    label = "density minus reference (people/m²)"
    figure.colorbar(
        image,
        ax=panels,
        label=label,
        location="bottom",
        aspect=35,
        extend="both",
        ticks=MaxNLocator(4, symmetric=True),
    )
    return figure


def top_of(solution: Solution, fields: Sequence[Field]) -> float:
    """Of the colour scale."""
    densities = [field.density for field in fields]
    if solution.case.group:
        densities += [field.averages(solution.h)[1] for field in fields]
    return max(density.max(initial=_LEAST_TOP) for density in densities)


def add_key(figure: Figure, panels: list[Axes], case: Case, drawn: Drawn, top: float) -> None:
    scale, label = (total_scale(top), "total density") if case.group else (drawn, "density")
    figure.colorbar(scale, ax=panels, label=f"{label} (people/m²)", location="bottom", aspect=35)
    if case.group:
        name_groups(figure, [group.name for group in case.group])


def draw_density(axes: Axes, solution: Solution, field: Field, frame: Floats, top: float) -> Drawn:
    if solution.case.group:
        return draw_groups(axes, solution.case, field, frame, top)
    shown = field.density > _VISIBLE * top
    # Between walls a fixed grid's field comes in triangles that are not its cells.
    own_cells = solution.moving_mesh or not solution.case.geometry
    across = np.ptp(frame, axis=0).max() / solution.h
    outlined = own_cells and shown.sum() <= _MOST_OUTLINES and across <= _MOST_ACROSS
    cells = PolyCollection(
        field.corners[shown],  # type: ignore[arg-type]
        array=field.density[shown],
        cmap="YlGnBu",
        norm=PowerNorm(0.6, 0, top),  # a crowd that has thinned out stays visible
        edgecolors="0.45" if outlined else "none",
        linewidths=0.2,
        antialiased=bool(outlined),
        rasterized=not outlined,
    )
    axes.add_collection(cells, autolim=False)
    return cells


def frame_of(case: Case, fields: Sequence[Field]) -> Floats:
    top = max(field.density.max(initial=0.0) for field in fields)
    corners = [field.corners[field.density > _VISIBLE * top].reshape(-1, 2) for field in fields]
    return framed(case, np.concatenate(corners))


def title_of(solution: Solution) -> str:
    return f"{solution.case.name}: {solution.solver}, h = {solution.h:g} m"
