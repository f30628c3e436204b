"""The table `[[inflow]]` of a case file."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import StrictInt, model_validator

from cases.compiling import Floats
from cases.garbage import collector_paused
from cases.motion import Motion
from cases.reading.schema import Positive, Table
from cases.reading.tracks import Unit, read_tracks
from cases.reading.wkt import LineText, line_of
from cases.walls.passings import exit_frames, from_arrival, miscounts, nearest_lines
from cases.walls.plan import Plan

_PASSING = 1.0  # seconds over which one measured person arrives


class Arrivals(Table):
    """What was read. A stored case carries it, and so opens without the file."""

    times: tuple[float, ...]
    exit_times: tuple[float, ...]
    remarks: tuple[str, ...]
    tracks: int = 0
    """In the file, whether they arrive here or not."""


class Inflow(Table):
    """People arrive at a line on the boundary, `until` a time or for ever.

    They come at `rate` people a second, or when those of a trajectory `file` cross the line.
    """

    line: LineText
    group: str | None = None
    rate: Positive | None = None
    until: Positive | None = None
    file: str | None = None
    frame: StrictInt | None = None
    unit: Unit | None = None
    frame_rate: Positive | None = None
    arrivals: Arrivals | None = None

    def spells(self) -> Floats:
        """Rows of a rate, and the times from and until which people arrive at it. They add up."""
        if self.arrivals is None:
            return np.array([[self.rate, 0.0, self.until or math.inf]])
        starts, ends = np.add.outer([-_PASSING / 2, _PASSING / 2], self.arrivals.times).clip(0)
        return np.column_stack([1 / (ends - starts), starts, ends])

    def offered(self, time: float) -> float:
        """The people who have arrived by this time, whether or not they have got in."""
        rates, starts, ends = self.spells().T
        return float(rates @ (np.clip(time, starts, ends) - starts))

    def moved(self, motion: Motion) -> "Inflow":
        return self.model_copy(update={"line": motion.wkt(self.line)})

    def remarks(self) -> list[str]:
        found = self.arrivals.remarks if self.arrivals else ()
        return [f"{Path(self.file or '').name}: {remark}" for remark in found]

    @collector_paused()  # there are several objects for each row
    def read(self, plan: Plan, everyone: Sequence["Inflow"], place: int) -> Self:
        """With its arrivals filled in, if it has a file.

        `place` is its own among all the case's inflows. Those of one file divide its people.
        """
        if self.file is None or self.arrivals:
            return self
        tracks = read_tracks(Path(self.file), self.unit, self.frame_rate)
        start = tracks.frames.min() if self.frame is None else self.frame
        tracks = tracks.where(tracks.frames >= start)
        kind = sum(one.group == self.group for one in everyone[:place])  # in its group's plan
        rivals = [k for k, one in enumerate(everyone) if one.file == self.file]
        nearest = nearest_lines(tracks, [line_of(everyone[k].line) for k in rivals])
        come = from_arrival(tracks, plan, kind, start, nearest == rivals.index(place))
        in_time = (come.frames - start) / tracks.frame_rate <= (self.until or math.inf)
        come = come.where(np.isin(come.ids, come.ids[in_time]))
        if not come.people():
            taken = ", and not where an earlier inflow takes them" * (place != rivals[0])
            raise ValueError(
                f"file: nobody in {Path(self.file).name} crosses the line inward from frame "
                f"{start:.0f} on; it must lie where the tracks have begun{taken}"
            )
        exits = exit_frames(come, plan)
        arrivals = Arrivals(
            times=tuple(np.sort(come.frames[~come.continues()] - start) / tracks.frame_rate),
            exit_times=tuple((exits - start) / tracks.frame_rate),
            remarks=(*tracks.remarks, *miscounts(come, exits, plan)),
            tracks=tracks.people(),
        )
        return self.model_copy(update={"arrivals": arrivals})

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.rate is None) == (self.file is None):
            raise ValueError("give rate or file" + ", not both" * bool(self.rate))
        for key in ("frame", "unit", "frame_rate"):
            if self.rate and getattr(self, key) is not None:
                raise ValueError(f"{key} belongs with file, not with rate")
        return self


def unused_tracks(inflows: Sequence[Inflow], standing: Mapping[str, int]) -> Iterator[str]:
    """A remark for each file whose people do not all arrive, or stand on the floor at the start."""
    for file in dict.fromkeys(one.file for one in inflows if one.file):
        read = {
            k + 1: one.arrivals
            for k, one in enumerate(inflows)
            if one.file == file and one.arrivals
        }
        tracks = max(one.tracks for one in read.values())
        used = standing.get(file, 0) + sum(len(one.times) for one in read.values())
        if (others := tracks - used) > 0:
            keys = " or ".join(f"inflow.{number}" for number in read)
            yield f"{Path(file).name}: {others} of {tracks} tracks do not arrive by {keys}"
