"""Reading measured trajectories, and making sure that they are of people."""

import functools
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases.compiling import Flags, Floats
from cases.reading.extras import require
from cases.reading.toml import read_text
from cases.reading.track_table import track_table

Unit = Literal["m", "cm", "mm"]

_PER_METRE = {"m": 1, "cm": 100, "mm": 1000}
_PEDPY_LOADERS = {
    b"SQLite f": "load_trajectory_from_jupedsim_sqlite",
    b"\x89HDF\r\n\x1a\n": "load_trajectory_from_ped_data_archive_hdf5",
}
_FASTEST = 12.0  # m/s; a sprinter's
_CLOSEST = 0.1  # metres between heads
_CLEARLY = 2.0  # how much shorter the strides must be, to show that the frames come first


class Tracks(NamedTuple):
    """A row for each person and frame, in that order."""

    ids: NDArray[Any]
    frames: Floats
    points: Floats  # (rows, 2), in metres
    frame_rate: float
    remarks: tuple[str, ...] = ()

    def where(self, chosen: Flags) -> "Tracks":
        return self._replace(
            ids=self.ids[chosen], frames=self.frames[chosen], points=self.points[chosen]
        )

    def continues(self) -> Flags:
        """Whether each row is of the same person as the one before."""
        return np.append(False, self.ids[1:] == self.ids[:-1])[: len(self.ids)]

    def strides(self) -> Floats:
        """(rows, 2 ends, 2): how each person came to each place."""
        before = self.points[np.arange(len(self.ids)) - self.continues()]
        return np.stack([before, self.points], axis=1)

    def frames_since(self) -> Floats:
        """Since the same person's row before; zero in their first."""
        return np.diff(self.frames, prepend=0) * self.continues()

    def frames_a_stride(self) -> float:
        """More than one if the file was thinned out, and kept its frames' numbers."""
        gaps = self.frames_since()[self.continues()]
        return float(np.quantile(gaps, 0.5, method="lower")) if len(gaps) else 1.0

    def people(self) -> int:
        return int((~self.continues()).sum())


def read_tracks(path: Path, unit: Unit | None, frame_rate: float | None) -> Tracks:
    """What the user gives beats what the file says. Raises ValueError, naming the cause."""
    pedpy = require("pedpy", "measured", "a trajectory file")
    if not path.is_file():
        raise ValueError(f"file: there is no {path}")
    try:
        with path.open("rb") as file:
            loader = _PEDPY_LOADERS.get(file.read(8))
        if loader:
            tracks = _through_pedpy(getattr(pedpy, loader), path, unit, frame_rate)
        else:
            tracks = _from_text(read_text(path)[0], unit, frame_rate)
        if fault := _fault(tracks):
            raise ValueError(fault)
    except (ValueError, OSError) as error:
        raise ValueError(f"file: {path}: {error}") from None
    return tracks


def _through_pedpy(loader: Any, path: Path, unit: Unit | None, frame_rate: float | None) -> Tracks:
    try:
        loaded = loader(trajectory_file=path)
    except Exception as error:  # PedPy's own, and those of sqlite3 and h5py
        raise ValueError(str(error).partition(" Please check")[0]) from None
    scale, rate, remarks = _settled(unit, frame_rate, "m", float(loaded.frame_rate))
    rows = loaded.data[["frame", "x", "y"]].to_numpy(float)
    return _in_order(
        Tracks(loaded.data.id.to_numpy(), rows[:, 0], rows[:, 1:] / scale, rate, remarks)
    )


@functools.lru_cache(maxsize=1)  # for a crowd and its inflows, and a study's many values
def _from_text(text: str, unit: Unit | None, frame_rate: float | None) -> Tracks:
    table = track_table(text)
    points = np.column_stack([table.numbers(2), table.numbers(3)])
    own_rate, *other_rates = table.frame_rates or [0.0]
    try:
        scale, rate, remarks = _settled(unit, frame_rate, table.unit, own_rate)
    except ValueError as error:
        raise ValueError(
            f"is read with {table.separator} between its columns, but {error}"
        ) from None
    remarks += table.remarks
    if other_rates and not frame_rate:
        remarks += (
            f"is read with frame_rate = {rate:g}, although it also says {other_rates[0]:g}",
        )

    def with_ids_in(column: int, *more: str) -> Tracks:
        ids, frames = table.cells[:, column], table.numbers(1 - column)
        return _in_order(Tracks(_as_ids(ids), frames, points / scale, rate, (*remarks, *more)))

    usual = with_ids_in(0)
    if usual.ids.dtype.kind == "U" and np.strings.isdigit(usual.ids).mean() > 0.5:
        table.numbers(0)  # which names the odd one out, such as a row of totals
    if table.named or usual.ids.dtype.kind == "U":
        return usual
    swapped = with_ids_in(
        1, "has no header, and its tracks show that the frame comes before the id"
    )
    ratio = _mean_stride(usual) / (_mean_stride(swapped) + 1e-300)
    if _fault(swapped) or (ratio <= 1 and not _fault(usual)):
        return usual
    if ratio > _CLEARLY or (_fault(usual) and (ratio > 1 or not usual.continues().any())):
        return swapped
    if _fault(usual):
        return usual
    raise ValueError("the id or the frame may come first; add a line such as `# id frame x y`")


def _settled(
    unit: Unit | None, frame_rate: float | None, own_unit: str | None, own_rate: float | None
) -> tuple[float, float, tuple[str, ...]]:
    """The units in a metre, the frame rate, and where the user overrules the file."""
    keys = {"unit": (unit, own_unit), "frame_rate": (frame_rate, own_rate)}
    if missing := [key for key, values in keys.items() if not any(values)]:
        raise ValueError(f"states no {' or '.join(missing)}; give {' and '.join(missing)}")
    if (unit or own_unit) not in _PER_METRE:
        raise ValueError(f"has x and y in {own_unit}; convert both to m, cm or mm")
    remarks = tuple(
        f"is read with {key} = {given}, although it says {own}"
        for key, (given, own) in keys.items()
        if given and own and given != own
    )
    return _PER_METRE[unit or own_unit or ""], frame_rate or own_rate or 0.0, remarks


def _as_ids(texts: NDArray[np.str_]) -> NDArray[Any]:
    for kind in (np.int64, np.float64):
        try:
            return texts.astype(kind)
        except (ValueError, OverflowError):
            continue
    return texts


def _in_order(tracks: Tracks) -> Tracks:
    """And without the rows that are given twice."""
    tracks = tracks.where(np.lexsort([tracks.frames, tracks.ids]))  # type: ignore[arg-type]
    rows = np.column_stack([tracks.frames, tracks.points])
    return tracks.where(~(tracks.continues() & (rows == np.roll(rows, 1, axis=0)).all(axis=1)))


def _mean_stride(tracks: Tracks) -> float:
    lengths = np.linalg.norm(np.diff(tracks.strides(), axis=1), axis=2)[tracks.continues()]
    return float(np.nansum(lengths) / max(len(lengths), 1))


def _fault(tracks: Tracks) -> str | None:
    """Why these cannot be people who walk."""
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    continues, seconds = tracks.continues(), tracks.frames_since() / tracks.frame_rate
    for wrong, cause in [
        (~np.isfinite(tracks.points).all(axis=1), "has no position"),
        (tracks.frames != tracks.frames.round(), "is between two frames"),
        (continues & (seconds == 0), "is in two places"),
    ]:
        if wrong.any():
            return f"person {tracks.ids[wrong][0]} {cause} in frame {tracks.frames[wrong][0]:.12g}"
    frames, counts = np.unique(tracks.frames, return_counts=True)
    if len(frames) > 2 and not continues.any():
        return "nobody is in more than one frame; are the columns id, frame, x and y?"
    lengths = np.linalg.norm(np.diff(tracks.strides(), axis=1)[continues, 0], axis=1)
    if len(lengths) and (speed := np.median(lengths / seconds[continues])) > _FASTEST:
        return f"people move at {speed:.3g} m/s; is the unit right, and the frame_rate?"
    heads = tracks.points[tracks.frames == frames[counts.argmax()]]
    if (apart := np.median(KDTree(heads).query(heads, 2)[0][:, 1])) < _CLOSEST:
        return f"people stand {1000 * apart:.3g} mm apart; is the unit right?"
    return None
