"""A crowd of real people, read from their trajectories through PedPy."""

import tempfile
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import shapely
from pydantic import StrictInt

from cases.compiling import Floats
from cases.crowds.personal_space import personal_spaces
from cases.crowds.shapes import AnyCrowd, Polygon
from cases.motion import Motion
from cases.reading.extras import require
from cases.reading.schema import Box, Point, Positive, Table
from cases.reading.toml import read_text
from cases.walls.plan import EXIT, SNAP, Plan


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


class Trajectories(AnyCrowd):
    """The people in one `frame`, the first if not given, each spread within `smoothing` metres."""

    shape: Literal["trajectories"] = "trajectories"
    file: str
    frame: StrictInt | None = None
    unit: Literal["m", "cm"] | None = None
    frame_rate: Positive | None = None
    smoothing: Positive = 0.6
    measurement: Measurement | None = None

    def measured(self) -> Measurement:
        assert self.measurement, "a Case reads it"
        return self.measurement

    def peak(self) -> float:
        return max(patch.density for patch in self.measured().patches)

    def bounds(self) -> Box:
        return tuple(shapely.total_bounds([patch.region() for patch in self.measured().patches]))

    def people(self) -> float:
        return len(self.measured().positions)

    def density_at(self, points: Floats) -> Floats:
        return np.max([patch.density_at(points) for patch in self.measured().patches], axis=0)

    def people_in(self, corners: Floats) -> Floats:
        return np.sum([patch.people_in(corners) for patch in self.measured().patches], axis=0)

    def moved(self, motion: Motion) -> Self:
        changes = {
            "positions": tuple(map(motion.point, self.measured().positions)),
            "patches": tuple(patch.moved(motion) for patch in self.measured().patches),
        }
        return self.model_copy(update={"measurement": self.measured().model_copy(update=changes)})

    def remarks(self) -> list[str]:
        found, name = self.measured(), Path(self.file).name
        counts = {
            "are outside the walkable area in the start frame, and are left out": found.outside,
            "appear after the start frame, and are left out": found.later,
        }
        return [f"{name}: {count} people {what}" for what, count in counts.items() if count]

    def read(self, plan: Plan | None, jam: float) -> Self:
        """With its measurement filled in."""
        if self.measurement:
            return self
        tracks, frame_rate = self._load()
        start = tracks.frame.min() if self.frame is None else self.frame
        now = tracks[tracks.frame == start]
        if now.empty:
            span = f"{tracks.frame.min()} to {tracks.frame.max()}"
            raise ValueError(f"frame: nobody is in frame {start}; the file has {span}")
        points = now[["x", "y"]].to_numpy()
        inside = (
            shapely.dwithin(plan.region, shapely.points(points), SNAP)
            if plan
            else np.full(len(now), True)
        )
        if not inside.any():
            raise ValueError(
                f"file: nobody is within the walkable area in frame {start}; is the unit right?"
            )
        onward = tracks[tracks.id.isin(now.id[inside]) & (tracks.frame >= start)]
        measurement = Measurement(
            positions=points[inside].tolist(),
            patches=personal_spaces(points[inside], self.smoothing, plan, jam),
            exit_times=tuple((_exit_frames(onward, plan) - start) / frame_rate) if plan else (),
            outside=int((~inside).sum()),
            later=tracks.id[tracks.frame > start].nunique()
            - tracks.id[(tracks.frame > start) & tracks.id.isin(now.id)].nunique(),
        )
        return self.model_copy(update={"measurement": measurement})

    def _load(self) -> tuple[Any, float]:
        """A table of id, frame, x and y in metres, by person and frame; and the frame rate."""
        pedpy = require("pedpy", "measured", "a crowd of trajectories")
        if not Path(self.file).is_file():
            raise ValueError(f"file: there is no {self.file}")
        units = {"m": pedpy.TrajectoryUnit.METER, "cm": pedpy.TrajectoryUnit.CENTIMETER, None: None}
        try:
            with tempfile.TemporaryDirectory() as folder:
                (copy := Path(folder, "tracks.txt")).write_text(
                    _checked_text(Path(self.file)), "utf-8"
                )
                loaded = pedpy.load_trajectory_from_txt(
                    trajectory_file=copy,
                    default_frame_rate=self.frame_rate,
                    default_unit=units[self.unit],
                )
        except Exception as error:  # PedPy's own, and those of pandas
            missing = " and ".join(
                key for key in ("unit", "frame_rate") if getattr(self, key) is None
            )
            cause = (
                f"has no header that says so; give {missing}"
                if "is needed" in str(error)
                else str(error).partition(" Please check")[0]
            )
            raise ValueError(f"file: {self.file}: {cause}") from None
        tracks = (
            loaded.data[["id", "frame", "x", "y"]].drop_duplicates().sort_values(["id", "frame"])
        )
        for wrong, cause in [
            (~np.isfinite(tracks[["x", "y"]]).all(axis=1), "has no position"),
            (tracks.duplicated(["id", "frame"]), "is in two places"),
        ]:
            if wrong.any():
                person, frame = tracks.id[wrong].iloc[0], tracks.frame[wrong].iloc[0]
                raise ValueError(f"file: {self.file}: person {person} {cause} in frame {frame}")
        return tracks, loaded.frame_rate


def _checked_text(path: Path) -> str:
    """PedPy reads only UTF-8, and would take a row's z for its y if its x were missing."""
    text, columns = read_text(path)[0], 0
    for number, line in enumerate(text.split("\n"), start=1):
        count = len(line.partition("#")[0].split())
        if count not in (0, columns := columns or count):
            raise ValueError(f"line {number} has {count} columns, and those before it {columns}")
    return text


def _exit_frames(tracks: Any, plan: Plan) -> Floats:
    """Each person counts once, in the first frame in which they are on or past an exit."""
    points, people = tracks[["x", "y"]].to_numpy(), tracks.id.to_numpy()
    before = np.where((people == np.roll(people, 1))[:, None], np.roll(points, 1, axis=0), points)
    before[0] = points[0]
    strides = shapely.linestrings(np.stack([before, points], axis=1))
    reached = shapely.distance(plan.lines(plan.kinds == EXIT), strides) < 1e-9
    return np.sort(tracks[reached].groupby("id").frame.min().to_numpy())
