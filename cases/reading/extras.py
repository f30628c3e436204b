"""Optional dependencies."""

import importlib
import logging
from typing import Any

from cases.reading.schema import InputError


def require(module: str, extra: str, purpose: str) -> Any:
    """The module, or an InputError with the line that installs it."""
    # PedPy would otherwise set up the logging, and turn on every library's chatter.
    logging.root.addHandler(placeholder := logging.NullHandler())
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the extra `{extra}`. In a clone of this project, run: "
            f'pip install ".[{extra}]"'
        ) from None
    finally:
        logging.root.removeHandler(placeholder)
