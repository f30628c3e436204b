"""The look that all figures share: one column wide, and each solver always the same."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullLocator

from solvers import builtin_solvers

COLUMN, WIDE = 3.5, 4.75  # inches

# Okabe and Ito's palette, which survives colour blindness, then three of Paul Tol's.
_COLOURS = [
    "#E69F00",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#0072B2",
    "#009E73",
    "#332288",
    "#999933",
    "#882255",
]
_MARKERS = "v^hsDoPX*"
_LINES = ["-", "--", ":", "-."]
_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8,
    "figure.labelsize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "legend.frameon": False,
    "text.parse_math": False,  # a $ in a name is a $
    "pdf.fonttype": 42,  # publishers refuse Type 3
    "savefig.dpi": 220,
}


class Picture(NamedTuple):
    name: str
    caption: str
    pdf: bytes
    png: bytes
    inches: float
    """Its width."""

    def files(self) -> dict[str, bytes]:
        return {f"figures/{self.name}.pdf": self.pdf, f"figures/{self.name}.png": self.png}


def styled() -> Any:
    """A context in which to make and save a figure."""
    return mpl.rc_context(_SETTINGS)


def new_figure(height: float, title: str = "", width: float = COLUMN) -> Figure:
    figure = Figure((width, height), layout="constrained")
    if title:
        figure.suptitle(textwrap.fill(title, 52))
    return figure


def legend_below(figure: Figure, lines: Sequence[Line2D]) -> None:
    labels = [str(line.get_label()) for line in lines]
    columns = 2 if max(map(len, labels)) < 26 else 1
    figure.legend(lines, labels, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.15 * (len(lines) / columns - 2))


def plain_ticks(axis: Axis) -> None:
    """For a logarithmic axis."""
    low, high = axis.get_view_interval()
    subs = (1,) if high > 300 * low else (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def saved(figure: Figure, name: str, caption: str) -> Picture:
    pdf, png = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        if layout := figure.get_layout_engine():  # once, for both formats
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(png, format="png")
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(name, caption, pdf.getvalue(), png.getvalue(), figure.get_figwidth())


def solver_styles(runs: Sequence[tuple[str, str]]) -> dict[str, dict[str, Any]]:
    """By label, from each run's (solver, label). Options change the line, never the colour."""
    solvers = list(dict.fromkeys([*builtin_solvers(), *(solver for solver, _ in runs)]))
    styles = {}
    for place, solver in enumerate(solvers):
        labels = dict.fromkeys(label for own, label in runs if own == solver)
        for variant, label in enumerate(labels):
            styles[label] = {
                "color": _COLOURS[place % len(_COLOURS)],
                "marker": _MARKERS[place % len(_MARKERS)],
                "linestyle": _LINES[variant % len(_LINES)],
            }
    return styles
