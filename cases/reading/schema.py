"""What every table of a case file has in common."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, Strict

Number = Annotated[float, Strict()]  # neither `true` nor "1.3"
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Point = tuple[Number, Number]
Box = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y
# Only Python can give one: a case file holds no code, and a saved case holds just the name.
UserFunction = Annotated[
    Callable[..., Any],
    PlainSerializer(lambda function: getattr(function, "__name__", "function"), when_used="json"),
]


class Table(BaseModel):
    """Immutable and checked when built: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InputError(ValueError):
    """Something that the user gave is wrong; the message says what."""


def place(point: Iterable[float]) -> str:
    """For a message: to the millimetre, in map coordinates too."""
    x, y = np.round(list(point), 3) + 0.0
    return f"({x:.12g}, {y:.12g})"
