"""density.gif."""

import io
from collections.abc import Mapping

from PIL import Image

from compare.measures.solution import Solution
from compare.report.maps import add_key, draw_density, frame_of, title_of, top_of
from compare.report.panels import dress, panels_for
from compare.report.style import styled
from solvers import Field

_SECONDS = 6  # that the whole animation lasts


def density_gif(solution: Solution, fields: Mapping[float, Field]) -> bytes:
    frame = frame_of(solution.case, list(fields.values()))
    top = top_of(solution, list(fields.values()))
    images: list[Image.Image] = []
    with styled():
        figure, (axes,) = panels_for(1, frame, title_of(solution))
        dress(axes, solution.case, frame)
        for time, field in fields.items():
            cells = draw_density(axes, solution, field, frame, top)
            axes.set_title(f"t = {time:.1f} s")
            if not images:
                add_key(figure, [axes], solution.case, cells, top)
            figure.savefig(png := io.BytesIO(), format="png", dpi=180)
            figure.set_layout_engine("none")
            images.append(Image.open(png).convert("RGB"))
            cells.remove()
    gif = io.BytesIO()
    duration = 1000 * _SECONDS / len(images)
    images[0].save(gif, "GIF", save_all=True, append_images=images[1:], duration=duration, loop=0)
    return gif.getvalue()
