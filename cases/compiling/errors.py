"""Saying where and why numba cannot compile a function.

numba wraps its own errors anew in each caller, which buries the cause in hundreds of lines. Any
other kind of error passes through them as it is.
"""

import linecache
import re
from collections.abc import Callable
from typing import Any

_COLOUR = r"\x1b\[[0-9;]*m"
_PREAMBLE = r"(?m)^(Failed in \w+ mode pipeline|- Resolution failure).*"
_DETAILS = r'(?m)^\s*(File "|During: |There are \d+ candidate)'


class CannotCompile(TypeError):
    """numba does not accept a function's code, or not for these arguments."""


def refusal_of(function: Callable[..., Any], error: Exception) -> CannotCompile:
    file, line = function.__code__.co_filename, function.__code__.co_firstlineno
    if (place := getattr(error, "loc", None)) and place.filename == file:
        line = place.line
    text = re.sub(_PREAMBLE, "", re.sub(_COLOUR, "", str(error)))
    cause = " ".join(re.split(_DETAILS, text)[0].split())
    return CannotCompile(
        f"{function.__qualname__}: {cause}\n"
        f"{file}, line {line}: {linecache.getline(file, line).strip()}"
    )
