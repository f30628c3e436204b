"""A tracer's way from one step to the next, where a straight line would cut through a wall."""

import numpy as np
import shapely

from cases.compiling import Floats
from cases.walls.outline import lengths_of
from cases.walls.plan import EXIT, Plan

_CLEARANCE = 1e-3  # metres; rounding must not put a place within the wall


class Detours:
    def __init__(self, plan: Plan) -> None:
        is_wall = plan.kinds != EXIT
        self._walls, ends = plan.lines(is_wall), plan.segments[is_wall]
        shapely.prepare(self._walls)
        onward = (ends - ends[:, ::-1]) / lengths_of(ends)[:, None, None]
        outward = plan.normals()[is_wall][:, None]
        # Just beyond the ends of each wall, and at a jamb on its far side too.
        inner, outer = (ends + _CLEARANCE * (onward + side * outward) for side in (-1, 1))
        is_jamb = np.isin(ends @ (1, 1j), plan.segments[~is_wall] @ (1, 1j))
        self._bends = np.concatenate([inner.reshape(-1, 2), outer[is_jamb]])

    def among(self, starts: Floats, ends: Floats, longest: float) -> dict[int, shapely.LineString]:
        """By index, for those strides that need one and have one of about that length at most."""
        present = np.flatnonzero(~np.isnan(starts + ends)[:, 0])
        strides = shapely.linestrings(np.stack([starts, ends], axis=1)[present])
        blocked = present[shapely.intersects(self._walls, strides)]
        return {k: way for k in blocked if (way := self._shortest(starts[k], ends[k], longest))}

    def _shortest(self, start: Floats, end: Floats, longest: float) -> shapely.LineString | None:
        from scipy.sparse.csgraph import dijkstra  # slow to import, and needed only with walls

        via = sum(np.linalg.norm(self._bends - point, axis=1) for point in (start, end))
        points = np.vstack([start, end, self._bends[via < 1.5 * longest]])
        pairs = np.column_stack(np.triu_indices(len(points), 1))
        pairs = pairs[~shapely.intersects(self._walls, shapely.linestrings(points[pairs]))]
        lengths = np.zeros((len(points), len(points)))
        lengths[*pairs.T] = lengths_of(points[pairs])
        after = dijkstra(lengths, directed=False, indices=1, return_predecessors=True)[1]
        way = [0]
        while after[way[-1]] >= 0:
            way.append(after[way[-1]])
        return shapely.LineString(points[way]) if len(way) > 1 else None
