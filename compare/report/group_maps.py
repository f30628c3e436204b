"""Several groups in the plane: the hue says who is there, and its depth how many."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, PowerNorm, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from cases import Case
from cases.compiling import Floats
from compare.measures.metrics import Lattice
from solvers import Field

# From Okabe and Ito's palette. The first two stay apart under every kind of colour blindness.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442"]
_PIXELS = 600  # along the longer side
_GAMMA = 0.6  # a crowd that has thinned out stays visible


def group_colours(count: int) -> Floats:
    """(groups, 3)."""
    return to_rgba_array([_COLOURS[k % len(_COLOURS)] for k in range(count)]).reshape(-1, 4)[:, :3]


def draw_groups(axes: Axes, case: Case, field: Field, frame: Floats, top: float) -> AxesImage:
    """As an image, since the groups' cells overlap."""
    pixel = np.ptp(frame, axis=0).max() / _PIXELS
    x, y = (np.arange(low, high, pixel) for low, high in frame.T)
    lattice = Lattice(x[0], y[0], spacing=0.7 * pixel, size=0)
    keys, count = lattice.nearest(np.stack(np.meshgrid(x, y), axis=-1)), len(case.group)
    densities = np.stack(
        [lattice.sample(field.of_group(k)).at(keys) for k in range(count)], -1
    ).clip(0)
    total = densities.sum(axis=-1, keepdims=True)
    hue = densities / np.maximum(total, 1e-300) @ group_colours(count)
    image = 1 - np.minimum(total / top, 1) ** _GAMMA * (1 - hue)
    return axes.imshow(
        image, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), aspect=axes.get_aspect()
    )


def total_scale(top: float) -> ScalarMappable:
    greys = LinearSegmentedColormap.from_list("total", ["white", "0.4"])
    return ScalarMappable(PowerNorm(_GAMMA, 0, top), greys)


def name_groups(figure: Figure, names: Sequence[str]) -> None:
    handles = [Patch(color=tuple(colour)) for colour in group_colours(len(names))]
    columns = max(min(len(names), 48 // (max(map(len, names)) + 6)), 1)
    figure.legend(handles, names, loc="outside lower center", ncols=columns)
    figure.set_figheight(figure.get_figheight() + 0.17 * -(-len(names) // columns))
