"""A crowd of real people, read from their trajectories."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Self

import numpy as np
import shapely
from pydantic import StrictInt

from cases.compiling import Floats, Ints
from cases.crowds.personal_space import personal_spaces
from cases.crowds.quadrature import fanned, overlaps, triangle_areas, triangulated
from cases.crowds.shapes import AnyCrowd, Polygon
from cases.garbage import collector_paused
from cases.motion import Motion
from cases.reading.schema import Box, Point, Positive, Table, place
from cases.reading.tracks import Tracks, Unit, read_tracks
from cases.walls.passings import exit_frames, have_come_in, miscounts, on_floor
from cases.walls.plan import Plan


class Measurement(Table):
    """What was read. A stored case carries it, and so opens without the file and without PedPy."""

    positions: tuple[Point, ...]
    """Of the people within the walkable area in the start frame."""
    patches: tuple[Polygon, ...]
    exit_times: tuple[float, ...]
    """When each of those people first reached an exit, for those who did, in order."""
    outside: int
    """People in the start frame who are not within the walkable area."""
    later: int
    """People who first appear after the start frame."""
    remarks: tuple[str, ...] = ()

    def tiles(self) -> tuple[Floats, Floats]:
        """The patches as triangles, and the density of each."""
        triangles, patch = _triangles_of(tuple(patch.wkt for patch in self.patches))
        return triangles, np.array([patch.density for patch in self.patches])[patch]


@functools.lru_cache(maxsize=16)
def _triangles_of(polygons: tuple[str, ...]) -> tuple[Floats, Ints]:
    return triangulated(shapely.from_wkt(polygons))


class Trajectories(AnyCrowd):
    """The people in one `frame`, the first if not given, each spread within `smoothing` metres."""

    shape: Literal["trajectories"] = "trajectories"
    file: str
    frame: StrictInt | None = None
    unit: Unit | None = None
    frame_rate: Positive | None = None
    smoothing: Positive = 0.6
    measurement: Measurement | None = None

    def measured(self) -> Measurement:
        assert self.measurement, "a Case reads it"
        return self.measurement

    def peak(self) -> float:
        return max(patch.density for patch in self.measured().patches)

    def bounds(self) -> Box:
        corners = self.measured().tiles()[0].reshape(-1, 2)
        return *corners.min(axis=0), *corners.max(axis=0)

    def people(self) -> float:
        return len(self.measured().positions)

    def density_at(self, points: Floats) -> Floats:
        (tiles, densities), places = self.measured().tiles(), shapely.points(points.reshape(-1, 2))
        point, tile = shapely.STRtree(shapely.polygons(tiles)).query(places, "intersects")
        found = np.zeros(len(places))
        found[point] = densities[tile]
        return found.reshape(points.shape[:-1])

    def people_in(self, corners: Floats) -> Floats:
        tiles, densities = self.measured().tiles()
        pieces, source, tile = overlaps(fanned(corners), tiles)
        cells, people = source // (corners.shape[1] - 2), densities[tile] * triangle_areas(pieces)
        return np.bincount(cells, people, len(corners)).astype(float)

    def moved(self, motion: Motion) -> Self:
        changes = {
            "positions": tuple(map(motion.point, self.measured().positions)),
            "patches": tuple(patch.moved(motion) for patch in self.measured().patches),
        }
        return self.model_copy(update={"measurement": self.measured().model_copy(update=changes)})

    def remarks(self) -> list[str]:
        return [f"{Path(self.file).name}: {remark}" for remark in self.measured().remarks]

    def left_out(self) -> list[str]:
        """Remarks that hold unless an inflow brings these people in."""
        found, name = self.measured(), Path(self.file).name
        counts = {
            "are outside the walkable area in the start frame, and are left out": found.outside,
            "appear after the start frame, and are left out": found.later,
        }
        return [f"{name}: {count} people {what}" for what, count in counts.items() if count]

    @collector_paused()  # there are several objects for each row
    def read(self, plan: Plan | None, jam: float, inflows: Sequence[shapely.LineString]) -> Self:
        """With its measurement filled in. The `inflows` are those with the same file."""
        if self.measurement:
            return self
        tracks = read_tracks(Path(self.file), self.unit, self.frame_rate)
        start = tracks.frames.min() if self.frame is None else self.frame
        now, onward = tracks.where(tracks.frames == start), tracks.where(tracks.frames >= start)
        if not now.people():
            span = f"{tracks.frames.min():.0f} to {tracks.frames.max():.0f}"
            raise ValueError(f"frame: nobody is in frame {start}; the file has {span}")
        inside = now.where(have_come_in(plan, inflows, now.points)) if plan else now
        if plan and not inside.people():
            raise ValueError(_why_nobody(tracks, start, plan))
        followed = onward.where(np.isin(onward.ids, inside.ids))
        exits = exit_frames(followed, plan) if plan else np.empty(0)
        measurement = Measurement(
            positions=inside.points.tolist(),
            patches=personal_spaces(inside.points, self.smoothing, plan, jam),
            exit_times=tuple((exits - start) / tracks.frame_rate),
            outside=now.people() - inside.people(),
            later=onward.people() - now.people(),
            remarks=(*tracks.remarks, *(miscounts(followed, exits, plan) if plan else ())),
        )
        return self.model_copy(update={"measurement": measurement})


def _why_nobody(tracks: Tracks, start: float, plan: Plan) -> str:
    nobody = "nobody is within the walkable area in"
    if len(frames := tracks.frames[on_floor(plan, tracks.points)]):
        return (
            f"frame: {nobody} frame {start:.0f}; the first frame with someone inside is "
            f"{frames.min():.0f}, and the last {frames.max():.0f}. An [[inflow]] with this file "
            "brings people in as they come"
        )
    low, high = np.reshape(plan.region.bounds, (2, 2))
    return (
        f"file: {nobody} any frame. The tracks span {place(tracks.points.min(axis=0))} to "
        f"{place(tracks.points.max(axis=0))}, and the floor {place(low)} to {place(high)}; "
        "is the unit right, and the origin?"
    )
