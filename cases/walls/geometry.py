"""The tables `[geometry]` and `[[inflow]]` of a case file."""

from cases.motion import Motion
from cases.reading.schema import Positive, Table
from cases.reading.wkt import LineText, PolygonText


class Geometry(Table):
    """A polygon whose holes are obstacles, and lines on its boundary through which people leave."""

    walkable: PolygonText
    exits: tuple[LineText, ...] = ()

    def moved(self, motion: Motion) -> "Geometry":
        exits = tuple(map(motion.wkt, self.exits))
        return self.model_copy(update={"walkable": motion.wkt(self.walkable), "exits": exits})


class Inflow(Table):
    """`rate` people a second arrive at a line on the boundary, `until` a time or for ever."""

    line: LineText
    rate: Positive
    until: Positive | None = None

    def offered(self, time: float) -> float:
        """The people who have arrived by this time, whether or not they have got in."""
        return self.rate * min(time, self.until or time)

    def moved(self, motion: Motion) -> "Inflow":
        return self.model_copy(update={"line": motion.wkt(self.line)})
