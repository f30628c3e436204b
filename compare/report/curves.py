"""Figures with a curve for each solver."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from cases import Case
from compare.evacuation import measured_evacuation
from compare.report.results import CaseResults, Run
from compare.report.style import legend_below, new_figure
from compare.solution import Solution

Styles = Mapping[str, Mapping[str, Any]]


def convergence_figure(results: CaseResults, styles: Styles) -> Figure:
    figure, axes = _error_axes(results, "h (m)")
    for label, runs in _scored(results).items():
        _error_curve(axes, results, runs, [run.h for run in runs], label, styles[label])
    sizes = sorted({run.h for runs in _scored(results).values() for run in runs})
    if len(sizes) > 1:
        least = min(
            run.errors[results.main].l1 for runs in _scored(results).values() for run in runs
        )
        ends = np.array([sizes[-1] / 2, sizes[-1]])
        for order in (1, 2):
            guide = 100 * least * (ends / ends[0]) ** order
            axes.plot(ends, guide, color="0.5", linewidth=0.6)
            axes.annotate(
                f"order {order}",
                (ends[1], guide[1]),
                (0, 2),
                textcoords="offset points",
                ha="right",
                fontsize=6,
                color="0.35",
            )
    _plain_ticks(axes.yaxis)
    axes.set_xticks(sizes, [f"{h:g}" for h in sizes])
    axes.xaxis.set_minor_locator(NullLocator())
    _legend(figure, axes, styles)
    return figure


def work_figure(results: CaseResults, styles: Styles) -> Figure:
    figure, axes = _error_axes(results, "time to solve (ms)")
    for label, runs in _scored(results).items():
        timings = [run.timing for run in runs if run.timing]
        _error_curve(
            axes,
            results,
            runs,
            [1e3 * one.median(results.main) for one in timings],
            label,
            styles[label],
        )
        spreads = 1e3 * np.array([one.spread(results.main) for one in timings])
        errors = [100 * run.errors[results.main].l1 for run in runs]
        axes.hlines(errors, *spreads.T, color=styles[label]["color"], linewidth=0.6)
    _plain_ticks(axes.xaxis)
    _plain_ticks(axes.yaxis)
    _legend(figure, axes, styles)
    return figure


def section_figure(results: CaseResults, runs: Sequence[Run], styles: Styles) -> Figure:
    sections = results.truths[results.main].sections
    assert sections
    figure = new_figure(
        2.8, f"{results.label}: h = {runs[0].h:g} m, t = {results.case.times[results.main]:g} s"
    )
    axes, middle = figure.add_subplot(), len(sections.exact) // 2
    near = np.abs(sections.distances()) <= 8 * runs[0].h
    distances = sections.distances()[near]
    axes.plot(
        distances,
        sections.exact[middle, near],
        color="black",
        linewidth=0.8,
        label="exact",
        zorder=3,
    )
    for place, run in enumerate(runs):
        assert run.solution
        profile = sections.through(run.solution.fields[results.main])[middle, near]
        marks = (0.03 * place, 0.14)
        axes.plot(distances, profile, label=run.label, markevery=marks, **styles[run.label])
    axes.set(
        xlabel="distance along the route from the exact shock (m)", ylabel="density (people/m²)"
    )
    _legend(figure, axes, styles)
    return figure


def evacuation_figure(
    title: str, case: Case, runs: Sequence[tuple[str, Solution]], styles: Styles
) -> Figure:
    figure = new_figure(2.8, title)
    axes = figure.add_subplot(xlabel="time (s)", ylabel="people who have left")
    curves = {label: solution.evacuation for label, solution in runs if solution.evacuation}
    lines = []
    for place, (label, curve) in enumerate(curves.items()):
        lines += axes.plot(
            curve.time, curve.left, label=label, markevery=(0.035 * place, 0.15), **styles[label]
        )
    if measured := measured_evacuation(case, curve.time):
        lines += axes.step(
            measured.time, measured.left, where="post", color="black", label="measured"
        )
    axes.set(xlim=(0, curve.time[-1] or None), ylim=(0, None))
    legend_below(figure, lines)
    return figure


def _scored(results: CaseResults) -> dict[str, list[Run]]:
    ladders = {
        label: [run for run in runs if run.errors] for label, runs in results.ladders().items()
    }
    return {label: runs for label, runs in ladders.items() if runs}


def _error_axes(results: CaseResults, across: str) -> tuple[Figure, Axes]:
    figure = new_figure(2.9, f"{results.label}: t = {results.case.times[results.main]:g} s")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel=across, ylabel="L1 error (%)")
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure, axes


def _error_curve(
    axes: Axes,
    results: CaseResults,
    runs: Sequence[Run],
    x: Sequence[float],
    label: str,
    style: Mapping[str, Any],
) -> None:
    """A marker is hollow where the error is near the reference's own."""
    errors = np.array([100 * run.errors[results.main].l1 for run in runs])
    axes.plot(x, errors, label=label, **style)
    doubtful = [not results.trusted(run, results.main) for run in runs]
    hollow = {**style, "linestyle": "none", "markerfacecolor": "white"}
    axes.plot(np.array(x)[doubtful], errors[doubtful], **hollow)


def _plain_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def _legend(figure: Figure, axes: Axes, styles: Styles) -> None:
    lines = [line for line in axes.lines if line.get_label() in {*styles, "exact"}]
    legend_below(figure, lines)
