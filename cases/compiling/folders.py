"""Where computed things are kept between runs."""

import hashlib
import os
import tempfile
import uuid
from collections.abc import Iterable
from pathlib import Path

import platformdirs


def cache_folder(*parts: str) -> Path | None:
    """A writable folder in the user's cache, or None if there is none to be had."""
    root = os.environ.get("CROWDFLOW_CACHE") or platformdirs.user_cache_dir("crowdflow-compare")
    folder = Path(root, *parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def write_atomically(path: Path, data: bytes) -> None:
    """A reader, a crash or a full disk finds the old file or the new one, never part of one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
