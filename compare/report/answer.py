"""The report's opening: moving mesh or fixed grid, in one picture and three sentences."""

import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from compare.measures.verdict.need import Estimate
from compare.measures.verdict.ranking import MARGIN, OTHER_MEASURES, Verdict
from compare.report.style import WIDE, Picture, new_figure, plain_ticks, saved
from compare.report.table import UNTRUSTED
from compare.report.verdict import briefness, listed, named, settled, shown

_TARGET_STYLES = [("#8C8C8C", "o"), ("#000000", "s"), ("#882255", "D"), ("#009E73", "P")]


def ratio_picture(verdicts: Sequence[Verdict]) -> list[Picture]:
    """None unless both families ran."""
    if not (ratios := _ratios(verdicts)):
        return []
    cases = list(dict.fromkeys(one.case for one, _ in ratios))
    targets = sorted({one.target for one, _ in ratios}, reverse=True)
    figure = new_figure(1.1 + (0.12 + 0.07 * len(targets)) * len(cases), width=WIDE)
    axes, legend = figure.add_subplot(xscale="log"), []
    for place, target in enumerate(targets):
        colour, marker = _TARGET_STYLES[place % len(_TARGET_STYLES)]
        legend.append(
            Line2D([], [], color=colour, marker=marker, label=f"{100 * target:g} % error")
        )
        for one, ratio in ratios:
            if one.target == target:
                y = cases.index(one.case) + 0.7 * ((place + 0.5) / len(targets) - 0.5)
                _draw_ratio(axes, y, ratio, colour, marker, one.rests_on_doubt())
    _frame(axes, cases)
    figure.legend(handles=legend, loc="outside lower center", ncols=4)
    caption = (
        "Time to step to an L1 error, with its 95 % interval over placements and rounds. An arrow "
        "is a bound: the slower family was stopped short of the target. A hollow marker rests on "
        "errors near the reference's own."
    )
    return [saved(figure, "verdict", caption)]


def _draw_ratio(
    axes: Axes, y: float, ratio: Estimate, colour: str, marker: str, doubtful: bool
) -> None:
    x = ratio.quoted() or ratio.value
    if ratio.bound:
        end = x * (1.7 if ratio.bound == ">" else 1 / 1.7)
        axes.plot([x, end], [y, y], color=colour, marker=ratio.bound, markevery=[1], markersize=3)
    else:
        axes.plot(np.clip([ratio.low, ratio.high], x / 100, x * 100), [y, y], color=colour)
    axes.plot(x, y, color=colour, marker=marker, markerfacecolor="white" if doubtful else colour)


def _frame(axes: Axes, cases: Sequence[str]) -> None:
    left, right = axes.get_xlim()
    reach = max(right / left, 10) ** 0.4  # room for a title on each side of 1
    axes.set_xlim(min(left, 1 / reach), max(right, reach))
    axes.set_ylim(len(cases) - 0.5, -0.5)
    axes.set_xlabel("best moving mesh's time ÷ best fixed grid's")
    axes.set_yticks(range(len(cases)), [textwrap.fill(case, 30) for case in cases])
    axes.tick_params(axis="y", length=0)
    plain_ticks(axes.xaxis)
    for row in range(1, len(cases), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", linewidth=0, zorder=0)
    axes.axvline(1, color="black", linewidth=0.6, zorder=1)
    for text, side in [("← moving mesh faster  ", "right"), ("  fixed grid faster →", "left")]:
        axes.text(1, 1.01, text, ha=side, va="bottom", transform=axes.get_xaxis_transform())


def sentences(verdicts: Sequence[Verdict], machines: Iterable[Mapping[str, Any]]) -> list[str]:
    """Who wins, by how much and by what measure, and how far that can be trusted."""
    if not (rows := settled(verdicts)):
        return ["No target has a verdict."] * bool(verdicts)
    hosts = dict.fromkeys(
        f"{one['threads']} thread{'s' * (one['threads'] > 1)} of {one['cpu']}" for one in machines
    )
    measure = f"in stepping time to an L1 error of the density, on {' or '.join(hosts)}"
    if ratios := sorted(_ratios(rows), key=lambda pair: pair[1].value):
        least, most = (
            f"{shown(ratio, one.rests_on_doubt())} ({named([one])})"
            for one, ratio in (ratios[0], ratios[-1])
        )
        span = f"is {least}" if len(ratios) == 1 else f"runs from {least} to {most}"
        how_much = f"The best moving mesh's time over the best fixed grid's {span}, {measure}."
        return [_by_family(_ratios(rows)), how_much, _caveats(verdicts)]
    return [_by_solver(rows), f"That is {measure}.", _caveats(verdicts)]


def _ratios(verdicts: Sequence[Verdict]) -> list[tuple[Verdict, Estimate]]:
    pairs = [(one, one.ranking.mesh_over_grid) for one in settled(verdicts)]
    return [(one, ratio) for one, ratio in pairs if ratio and ratio.quoted()]


def _by_family(ratios: Sequence[tuple[Verdict, Estimate]]) -> str:
    """The cases are named where they are the exception."""
    grid = [one for one, ratio in ratios if ratio.low > MARGIN]
    mesh = [one for one, ratio in ratios if ratio.high < 1 / MARGIN]
    ties = len(ratios) - len(grid) - len(mesh)
    (winner, most), (loser, fewer) = sorted(
        [("fixed grid", grid), ("moving mesh", mesh)], key=lambda family: -len(family[1])
    )
    exceptions = f"{len(fewer)} ({named(fewer)})" if fewer else "none"
    return (
        f"The {winner} is faster in {len(most)} of {_comparisons(len(ratios))} and the {loser} in "
        f"{exceptions}{f', with {ties} too close to call' * bool(ties)}."
    )


def _by_solver(verdicts: Sequence[Verdict]) -> str:
    wins = Counter(
        "there is a tie" if others else f"{first} is fastest"
        for first, *others in (one.ranking.leaders for one in verdicts)
    )
    counts = [f"{outcome} in {count}" for outcome, count in wins.most_common()]
    return f"Of {_comparisons(len(verdicts))}, {listed(counts)}."


def _caveats(verdicts: Sequence[Verdict]) -> str:
    rows = settled(verdicts)
    phrases = ["counting set-up", "the L2 norm", "scoring cell averages", "counting cell updates"]
    held = [
        (sum(one.survives(measure) for one in rows), phrase)
        for measure, phrase in zip(OTHER_MEASURES, phrases, strict=True)
        if all(measure in one.others for one in rows)
    ]
    verb = " survives" if held[0][0] == 1 else " survive"
    counts = [f"{count}{verb * (k == 0)} {phrase}" for k, (count, phrase) in enumerate(held)]
    parts = [f"Of the outcomes, {listed(counts)}"]
    if doubtful := [one for one in rows if one.rests_on_doubt()]:
        parts.append(f"the reference's own error may sway {named(doubtful)} ({UNTRUSTED})")
    parts += briefness(rows)
    if left_out := len(verdicts) - len(rows):
        parts.append(f"{left_out} more {'have' if left_out > 1 else 'has'} no verdict")
    return "; ".join(parts) + "."


def _comparisons(count: int) -> str:
    return f"{count} comparison{'s' * (count > 1)}"
