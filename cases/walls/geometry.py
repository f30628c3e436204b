"""The table `[geometry]` of a case file."""

from pathlib import Path
from typing import Any, Self

import numpy as np
import shapely
from pydantic import Field, ValidationInfo, model_validator

from cases.motion import Motion
from cases.reading.schema import NonNegative, Table
from cases.reading.wkt import FloorText, OpeningText, opening_of, polygon_of, wkt_in
from cases.walls.straightening import straightened

STORED = "stored"
"""As the context of a validation: the case has been solved, and must open whatever its size."""

_LEAST_EXTENT = 0.3  # metres; in degrees that is a site of 20 km
_MOST_WIDTH = 400.0  # metres; in millimetres nobody would fit through less


class Geometry(Table):
    """Polygons whose holes are obstacles, and the lines or polygons through which people leave."""

    walkable: FloorText
    exits: tuple[OpeningText, ...] = ()
    least_gap: NonNegative = 0.2
    file: str | None = Field(default=None, exclude=True)
    """Read into `walkable`, so that a stored case opens without it."""

    def floor(self) -> shapely.Geometry:
        """Its walls are straightened. Its gaps are still open, and its exits' areas in it."""
        return straightened(polygon_of(self.walkable))

    def moved(self, motion: Motion) -> "Geometry":
        exits = tuple(map(motion.wkt, self.exits))
        return self.model_copy(update={"walkable": motion.wkt(self.walkable), "exits": exits})

    @model_validator(mode="before")
    @classmethod
    def _read_file(cls, values: Any) -> Any:
        if not (isinstance(values, dict) and isinstance(values.get("file"), str | Path)):
            return values
        if "walkable" in values:
            raise ValueError("give walkable or file, not both")
        try:
            return values | {"walkable": wkt_in(Path(values["file"])), "file": None}
        except ValueError as error:
            raise ValueError(f"geometry.file: {values['file']}: {error}") from None

    @model_validator(mode="after")
    def _in_metres(self, known: ValidationInfo) -> Self:
        if known.context == STORED:
            return self
        floor = polygon_of(self.walkable)
        width, height = np.ptp(np.reshape(floor.bounds, (2, 2)), axis=0)
        size = f"geometry.walkable: measures {width:.5g} × {height:.5g} m"
        if max(width, height) < _LEAST_EXTENT:
            raise ValueError(
                f"{size}, too little for one person. If it is in degrees of longitude and "
                "latitude, project it to metres, for example to UTM"
            )
        widths = [2 * floor.area / floor.length, *(opening_of(one).length for one in self.exits)]
        if min(widths) > _MOST_WIDTH and max(width, height) > 5 * _MOST_WIDTH:
            raise ValueError(
                f"{size}, with no exit under {_MOST_WIDTH:g} m. If it is in millimetres, divide "
                "it by 1000"
            )
        return self
