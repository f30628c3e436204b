"""When measured people come onto the floor and leave it."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from cases.compiling import Flags, Floats, Ints
from cases.reading.tracks import Tracks
from cases.walls.outline import lengths_of
from cases.walls.plan import EXIT, Plan

_BESIDE = 0.5  # metres; a head sways past a jamb, and a plan is drawn a little off
_ON_FLOOR = 1e-3  # metres
_BRISK = 2.0  # m/s


def on_floor(plan: Plan, points: Floats) -> Flags:
    return shapely.dwithin(plan.region, shapely.points(points), _ON_FLOOR)


def have_come_in(plan: Plan, inflows: Sequence[shapely.LineString], points: Floats) -> Flags:
    """On the floor, and not on one of these lines, by which they have yet to arrive."""
    lines = shapely.MultiLineString(inflows)
    return on_floor(plan, points) & ~shapely.dwithin(lines, shapely.points(points), _ON_FLOOR)


def exit_frames(tracks: Tracks, plan: Plan) -> Floats:
    """In order. Each person counts once, in the first frame in which they are on or past an exit.

    So does one who passes beside an exit and never comes back, or who vanishes into it.
    """
    if EXIT not in plan.kinds:
        return np.empty(0)
    strides, exits = shapely.linestrings(tracks.strides()), plan.lines(plan.kinds == EXIT)
    gaps = shapely.distance(exits, strides)
    gone = ~_before_any(tracks, on_floor(plan, tracks.points))
    beside = gone & (gaps < _BESIDE) & (_depths(plan, EXIT, tracks.points) < 0)
    seen = (gaps < 1e-9) | beside
    frames = tracks.frames + ~seen * tracks.frames_a_stride()
    reached = tracks._replace(frames=frames).where(seen | _vanishes(tracks, exits))
    return np.sort(reached.frames[~reached.continues()])


def from_arrival(tracks: Tracks, plan: Plan, inflow: int, start: float, nearest: Flags) -> Tracks:
    """Of those who first come onto the floor across an inflow's line or just beside it.

    A stride counts only if this line is the `nearest` to it.
    """
    strides, line = tracks.strides(), plan.lines(plan.kinds == inflow)
    before, after = (_depths(plan, inflow, strides[:, end]) for end in range(2))
    # A track that was cut to the floor appears near the line, as does a simulator's new person.
    appears = ~tracks.continues() & (tracks.frames > start)
    reach = np.maximum(appears * _stride(tracks), _BESIDE)
    near = shapely.dwithin(line, shapely.linestrings(strides), reach)
    margin = np.where(appears & near, reach, _ON_FLOOR)
    been_in = _since_any(tracks, on_floor(plan, strides[:, 0]) & (before > margin))
    behind = before <= np.where(tracks.continues(), 0.0, margin)
    crosses = near & behind & ((after > 0) | (~tracks.continues() & (after > -_ON_FLOOR)))
    will_be_in = _before_any(tracks, on_floor(plan, tracks.points) & (after > _ON_FLOOR))
    return tracks.where(_since_any(tracks, crosses & nearest & ~been_in & will_be_in))


def nearest_lines(tracks: Tracks, lines: Sequence[shapely.LineString]) -> Ints:
    """For each stride; the first of those that are equally near."""
    strides = shapely.linestrings(tracks.strides())
    return np.argmin([shapely.distance(line, strides).round(9) for line in lines], axis=0)


def miscounts(tracks: Tracks, exits: Floats, plan: Plan) -> Iterator[str]:
    """Remarks on the tracks that have no exit frame, and on those that need several."""
    if EXIT not in plan.kinds:
        return
    if count := tracks.people() - len(exits):
        yield (
            f"{count} of {tracks.people()} tracks never reach an exit, so the measured count lacks "
            "them; if the recording stops short of the exit, draw the exit where it stops"
        )
    if count := _back_inside(tracks, plan).people():
        yield (
            f"{count} of {tracks.people()} tracks are back on the floor after they have left, and "
            "count only once; give each passage an id of its own"
        )


def _back_inside(tracks: Tracks, plan: Plan) -> Tracks:
    """After passing an exit or pausing at one: in laps, or with an id that is used again."""
    exits, strides = plan.lines(plan.kinds == EXIT), tracks.strides()
    shapely.prepare(exits)
    left = shapely.intersects(exits, shapely.linestrings(strides))
    resumes = tracks.frames_since() > tracks.frames_a_stride()
    left[resumes] |= shapely.dwithin(exits, shapely.points(strides[resumes, 0]), _stride(tracks))
    later = tracks.where(_since_any(tracks, left))
    at_exit = shapely.dwithin(exits, shapely.points(later.points), 2 * _BESIDE)
    return later.where(on_floor(plan, later.points) & ~at_exit)


def _vanishes(tracks: Tracks, exits: shapely.Geometry) -> Flags:
    """Whether a track ends here, within a stride of an exit.

    A simulator removes people at the exit, mostly between two frames. But where several tracks
    end with the last frame, it is the recording that stops, unless they all end as earlier ones do.
    """
    ends, at_last = ~np.roll(tracks.continues(), -1), tracks.frames == tracks.frames.max()
    ends &= shapely.dwithin(exits, shapely.points(tracks.points), _stride(tracks))
    all_leave = at_last.sum() == 1 or (ends[at_last].all() and ends[~at_last].any())
    return ends & (~at_last | all_leave)


def _stride(tracks: Tracks) -> float:
    """The furthest that somebody gets from one row to the next, but for the odd glitch."""
    running = np.quantile(np.append(lengths_of(tracks.strides()), 0), 0.99, method="lower")
    return max(_BRISK * tracks.frames_a_stride() / tracks.frame_rate, float(running))


def _depths(plan: Plan, kind: int, points: Floats) -> Floats:
    """How far each point is on the floor's side of the nearest segment of this kind."""
    segments, normals = plan.segments[plan.kinds == kind], plan.normals()[plan.kinds == kind]
    nearest = shapely.STRtree(shapely.linestrings(segments)).nearest(shapely.points(points))
    return ((segments[nearest, 0] - points) * normals[nearest]).sum(axis=1)


def _since_any(tracks: Tracks, flags: Flags) -> Flags:
    """Whether this row or an earlier one of the same person is flagged."""
    person = np.cumsum(~tracks.continues())
    return np.maximum.accumulate(person * flags) == person


def _before_any(tracks: Tracks, flags: Flags) -> Flags:
    """The same for a later one."""
    return _since_any(tracks._replace(ids=tracks.ids[::-1]), flags[::-1])[::-1]
