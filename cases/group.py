"""The table `[[group]]` of a case file."""

from typing import Annotated

from pydantic import Field

from cases.motion import Motion
from cases.reading.schema import Positive, Table
from cases.routes.kinds import Route


class Group(Table):
    """People who share a route and a free speed. What is not given is the case's."""

    name: Annotated[str, Field(min_length=1)]
    route: Route | None = None
    free_speed: Positive | None = None

    def moved(self, motion: Motion) -> "Group":
        return self.model_copy(update={"route": self.route and self.route.moved(motion)})
