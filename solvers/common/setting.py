"""What every kernel of a solver may ask: the model, the resolution, and the step's span."""

import decimal
import math
from typing import NamedTuple

from cases.compiling import by_reference, inlined
from cases.model.diagrams import Diagram
from cases.routes.field import RouteField

_EVEN = 4  # steps; over a whole run in which their limit grows, equal ones would add several


@by_reference
class Setting(NamedTuple):
    diagram: Diagram
    route: RouteField
    beta: float
    swerves: bool  # whether d can differ from e, through β or aversion
    h: float
    negligible: float  # the density below which a cell counts as empty
    lightest: float  # the density of the lightest crowd or stream
    dt: float  # 0 lets each step choose its own
    threads: int


class Span(NamedTuple):
    start: float
    middle: float
    end: float
    dt: float
    uncut: float  # dt if no stop were in the way; a step that is cut short turns d no harder


@inlined
def next_span(setting: Setting, stable_step: float, time: float, until: float) -> Span:
    """It lands exactly on `until`, and leaves no step of mere round-off.

    Where the wish vanishes, a short step among long ones sets d swinging. So if people swerve,
    the last steps to a stop are equal, unless the user has chosen their length.
    """
    uncut = dt = setting.dt or stable_step
    if not time + dt > time:
        raise FloatingPointError("the time step is NaN or has vanished")
    steps = (until - time) / dt
    if setting.swerves and not setting.dt and steps < _EVEN:
        dt = (until - time) / max(math.ceil(steps - 1e-9), 1)
    end = until if time + dt * (1 + 1e-9) >= until else time + dt
    return Span(time, 0.5 * (time + end), end, end - time, uncut)


def rounded_down(limit: float) -> str:
    """So that a user may take the limit as it is printed."""
    return f"{decimal.Context(3, decimal.ROUND_DOWN).create_decimal(limit):f}"
