"""The Eb/N0 at which a curve reaches a given FER, with its uncertainty."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from model.errors import InputError
from sim.rates.batches import BaseLink
from sim.rates.measure import Goal, Measure, Point
from sim.rates.tally import Z_95

STEP_DB, LOWEST_DB = 0.25, -10.0


def highest_db(link: BaseLink) -> float:
    """Where a search gives up. QAM and fading need far more than AWGN."""
    return 20.0 if link.channel.is_binary_awgn else 60.0


@dataclass(frozen=True)
class Estimate:
    """A value and its standard error. It prints with its 95% interval."""

    value: float
    error: float

    def __sub__(self, other: "Estimate") -> "Estimate":
        """As if the two were independent. On shared noise they err together, so this overstates the error."""
        return Estimate(self.value - other.value, math.hypot(self.error, other.error))

    @property
    def margin(self) -> float:
        return Z_95 * self.error

    def __format__(self, style: str) -> str:
        return f"{self.value:{style}} ± {self.margin:{style.lstrip('+')}}"


def interpolate(before: Point, after: Point, fer: float) -> Estimate:
    """Where the straight line through two points' log FER meets `fer`."""
    if not after.tally.frame_errors or before.tally.fer <= after.tally.fer:
        raise InputError(f"{after.tally.frames} frames are too few to find where the FER is {fer:g}")
    drop = math.log(before.tally.fer / after.tally.fer)
    share, span = math.log(before.tally.fer / fer) / drop, after.ebn0_db - before.ebn0_db
    first, second = (math.sqrt((1 - p.tally.fer) / p.tally.frame_errors) for p in (before, after))
    return Estimate(
        before.ebn0_db + share * span, math.hypot((1 - share) * first, share * second) * span / drop
    )


def bracket(
    at: Callable[[float], Point], fer: float, frames: int, measure: Measure, *, start_db: float = 2.0
) -> tuple[Point, Point]:
    """Walk in steps of 0.25 dB to the two points on either side of `fer`, and give each `frames` frames."""
    ebn0_db, highest = start_db, highest_db(at(start_db).link)
    for goal in Goal(errors=100, frames=min(frames, math.ceil(100 / fer))), Goal(frames=frames):
        while True:
            if not LOWEST_DB <= ebn0_db < highest:
                raise InputError(f"the FER does not cross {fer:g} between {LOWEST_DB:g} and {highest:g} dB")
            before, after = at(ebn0_db), at(ebn0_db + STEP_DB)
            measure([before, after], goal)
            if before.tally.fer >= fer > after.tally.fer:
                break
            ebn0_db += STEP_DB if after.tally.fer >= fer else -STEP_DB
    return before, after
