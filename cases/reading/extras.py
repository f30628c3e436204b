"""Optional dependencies."""

import importlib
from typing import Any

from cases.reading.schema import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    """The module, or an InputError with the line that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the extra `{extra}`. In a clone of this project, run: "
            f'pip install ".[{extra}]"'
        ) from None
