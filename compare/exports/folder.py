"""An output folder, in which only files that this program wrote are ever replaced or removed."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from filelock import FileLock

from cases import InputError
from cases.compiling.folders import digest, write_atomically
from compare.studies.store import Store


class OutputFolder:
    """Each file written leaves a receipt: an empty file named after its name and contents.

    A file without one is somebody else's, or has been edited since.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.store = Store(path / "store")
        self._receipts = path / ".written"

    def claim(self, names: Iterable[str]) -> None:
        """Raise InputError unless the folder is writable and these names are free or ours."""
        taken = [
            name for name in names if os.path.lexists(self.path / name) and not self._ours(name)
        ]
        if taken:
            raise InputError(
                f"{self.path}: will not overwrite {', '.join(taken)}, which this program did not "
                "write or which has been edited; move it, or choose another --out"
            )
        try:
            self._receipts.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written to: {error.strerror}") from None

    def publish(self, files: Mapping[str, bytes], replacing: Iterable[str] = ()) -> None:
        """Write the files, then remove our older ones that match the `replacing` patterns."""
        self.claim([])
        with FileLock(self._receipts / "lock"):
            self.claim(files)
            for name, data in files.items():
                self._receipt(name, data).touch()  # first, so that a crash disowns nothing
                write_atomically(self.path / name, data)
            for path in [path for pattern in replacing for path in self.path.glob(pattern)]:
                name = path.relative_to(self.path).as_posix()
                if name not in files and self._ours(name):
                    path.unlink()

    def _ours(self, name: str) -> bool:
        path = self.path / name
        return path.is_file() and self._receipt(name, path.read_bytes()).exists()

    def _receipt(self, name: str, data: bytes) -> Path:
        return self._receipts / digest([name.encode(), data])
