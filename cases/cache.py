"""Where computed things are kept between runs, and the fingerprint that keeps them fresh."""

import hashlib
import itertools
import os
import tempfile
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


def source_digest(source_file: Path) -> str:
    """A fingerprint of all the code that this file's kernels can call.

    The import rule bounds that to the file's own package, the packages above it, and `cases`.
    """
    packages = itertools.takewhile(lambda up: (up / "__init__.py").exists(), source_file.parents)
    folders = dict.fromkeys([Path(__file__).parent, *packages])
    return digest(file.read_bytes() for folder in folders for file in sorted(folder.glob("*.py")))


def digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]
