"""Figures with a curve for each solver."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from cases import Case
from cases.compiling import Floats
from compare.measures.evacuation import measured_evacuation
from compare.measures.solution import Solution
from compare.report.group_maps import group_colours
from compare.report.results import CaseResults, Run, complete
from compare.report.style import legend_below, new_figure, plain_ticks

Styles = Mapping[str, Mapping[str, Any]]


def convergence_figure(results: CaseResults, styles: Styles) -> Figure:
    figure, axes = _error_axes(results, "h (m)")
    ladders = _as_given(results)
    for label, levels in ladders.items():
        _error_curve(axes, results, levels, [run.h for (run,) in levels], label, styles[label])
    sizes = sorted({run.h for levels in ladders.values() for (run,) in levels})
    if len(sizes) > 1:
        _order_guides(axes)
    plain_ticks(axes.yaxis)
    ticks = sizes[:: 1 + len(sizes) // 8]
    axes.set_xticks(ticks, [f"{h:g}" for h in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    _legend(figure, axes, styles)
    return figure


def _order_guides(axes: Axes) -> None:
    """A fan in the lower right corner, with each label beyond the end of its own line."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    run = min((right / left) ** 0.2, (high / low) ** 0.15)
    ends = left * (right / left) ** 0.84 * np.array([1 / run, 1])
    for order, side in [(1, "top"), (2, "bottom")]:
        guide = low * (high / low) ** 0.05 * (ends / ends[0]) ** order
        axes.plot(ends, guide, color="0.5", linewidth=0.6)
        axes.text(ends[1], guide[1], f" order {order}", va=side, fontsize=6, color="0.35")


def work_figure(results: CaseResults, styles: Styles) -> Figure:
    figure, axes = _error_axes(results, "time to solve (ms)")
    for label, levels in (complete(results.contest()) or _as_given(results)).items():
        times = 1e3 * np.array(
            [[run.timing.median(results.main) for run in level if run.timing] for level in levels]
        )
        errors, bars = _errors(results, levels), {"color": styles[label]["color"], "linewidth": 0.6}
        _error_curve(axes, results, levels, times.mean(axis=1), label, styles[label])
        axes.hlines(errors.mean(axis=1), times.min(axis=1), times.max(axis=1), **bars)
        axes.vlines(times.mean(axis=1), errors.min(axis=1), errors.max(axis=1), **bars)
    plain_ticks(axes.xaxis)
    plain_ticks(axes.yaxis)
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
    if len(runs) == 1:
        groups = zip(
            case.group, runs[0][1].evacuations, group_colours(len(case.group)), strict=True
        )
        for group, own, colour in groups:
            lines += axes.plot(own.time, own.left, "--", color=colour, label=group.name)
    if measured := measured_evacuation(case, curve.time):
        lines += axes.step(
            measured.time, measured.left, where="post", color="black", label="measured"
        )
    axes.set(xlim=(0, curve.time[-1] or None), ylim=(0, None))
    legend_below(figure, lines)
    return figure


def _as_given(results: CaseResults) -> dict[str, list[list[Run]]]:
    return complete({label: [[run] for run in runs] for label, runs in results.ladders().items()})


def _errors(results: CaseResults, levels: Sequence[Sequence[Run]]) -> Floats:
    return 100 * np.array([[run.errors[results.main].l1 for run in level] for level in levels])


def _error_axes(results: CaseResults, across: str) -> tuple[Figure, Axes]:
    figure = new_figure(2.9, f"{results.label}: t = {results.case.times[results.main]:g} s")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel=across, ylabel="L1 error (%)")
    axes.grid(color="0.9", linewidth=0.5)
    axes.set_axisbelow(True)
    return figure, axes


def _error_curve(
    axes: Axes,
    results: CaseResults,
    levels: Sequence[Sequence[Run]],
    x: Sequence[float] | Floats,
    label: str,
    style: Mapping[str, Any],
) -> None:
    """A marker is hollow where the error is near the reference's own."""
    errors = _errors(results, levels).mean(axis=1)
    axes.plot(x, errors, label=label, **style)
    doubtful = [not all(results.trusted(run, results.main) for run in level) for level in levels]
    hollow = {**style, "linestyle": "none", "markerfacecolor": "white"}
    axes.plot(np.array(x)[doubtful], errors[doubtful], **hollow)


def _legend(figure: Figure, axes: Axes, styles: Styles) -> None:
    lines = [line for line in axes.lines if line.get_label() in {*styles, "exact"}]
    legend_below(figure, lines)
