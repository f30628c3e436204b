"""What every table of a case file has in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, Strict

Number = Annotated[float, Strict()]  # neither `true` nor "1.3"
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Point = tuple[Number, Number]
Box = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y


class Table(BaseModel):
    """Immutable and checked when built: unknown keys, NaN and infinity are refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InputError(ValueError):
    """Something that the user gave is wrong; the message says what."""
