"""Results on disk: one zip of plain arrays and JSON for each, written whole or not at all."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cases import InputError
from cases.compiling.folders import write_atomically

FORMAT = 2


class Record(NamedTuple):
    values: dict[str, Any]
    arrays: dict[str, NDArray[Any]]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def save(self, key: str, record: Record) -> None:
        text = json.dumps({"format": FORMAT} | record.values, allow_nan=False)
        archive = io.BytesIO()
        members = {"values": np.frombuffer(text.encode(), np.uint8), **record.arrays}
        # As np.savez_compressed does, but at the level that costs least time.
        with zipfile.ZipFile(archive, "w", compresslevel=1) as file:
            for name, array in members.items():
                file.compression = zipfile.ZIP_DEFLATED if _shrinks(array) else zipfile.ZIP_STORED
                with file.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        write_atomically(self._path(key), archive.getvalue())

    def load(self, key: str) -> Record | None:
        """The record, or None if it is absent or damaged. Nothing in it is ever run."""
        try:
            with self._path(key).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            values = json.loads(arrays.pop("values").tobytes())
            newer = values["format"] > FORMAT
        except (
            OSError,
            EOFError,
            KeyError,
            TypeError,
            ValueError,
            zipfile.BadZipFile,
            zlib.error,
            RuntimeError,
        ):
            return None
        if newer:
            raise InputError(
                f"{self._path(key)}: format {values['format']} is newer than this release "
                f"reads ({FORMAT})"
            )
        del values["format"]
        return Record(values, arrays)

    def require(self, key: str) -> Record:
        if (record := self.load(key)) is None:
            raise InputError(f"{self._path(key)}: is missing or damaged; run the study again")
        return record

    def _path(self, key: str) -> Path:
        return self.folder / f"{Path(key).name}.npz"


def _shrinks(array: NDArray[Any]) -> bool:
    """Judged by its middle. Densities are slow to compress, and most come out no smaller."""
    sample = array.flat[array.size // 2 : array.size // 2 + 512].tobytes()
    return len(zlib.compress(sample, 1)) < 0.7 * len(sample)
