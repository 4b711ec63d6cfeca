"""What a tuned code must reach, and the Eb/N0 from which a given code provably does."""

import math
from dataclasses import dataclass
from functools import cache, partial

from model.errors import InputError
from sim.rates.crossing import STEP_DB, bracket, highest_db, interpolate
from sim.rates.link import Link
from sim.rates.measure import Goal, Measure, Point

RESOLUTION_DB = 0.01
LOWEST_RATE = 1e-12
_LEAST_SLOPE = 0.5
# If one fade decides a frame's fate, the FER falls tenfold in 10 dB.
_LEAST_FADING_SLOPE = math.log(10) / 10


@dataclass(frozen=True)
class Target:
    """The highest FER and the highest rate of undetected errors, both as shares of all frames."""

    fer: float
    undetected: float

    def __post_init__(self) -> None:
        for name, rate in ("--target-fer", self.fer), ("--max-undetected", self.undetected):
            if not 0 <= rate <= 1:
                raise InputError(f"{name} is a share of the frames, from 0 to 1, not {rate:g}")
            if rate < LOWEST_RATE:
                raise InputError(f"{name} {rate:g} cannot be measured: no simulation shows so low a rate")
        if self.fer > 0.5:
            raise InputError(f"--target-fer must be at most 0.5, not {self.fer:g}")

    def frames(self, errors: float, undetected: float) -> int:
        """The frames in which a code just on target makes at least so many errors of each kind."""
        return math.ceil(max(errors / self.fer, undetected / self.undetected))

    @property
    def confirming_frames(self) -> int:
        """Enough to know the FER to 4% and the undetected rate to 14%."""
        return self.frames(2500, 200)

    def excess(self, fer: float, undetected: float) -> float:
        """The logarithm of the factor by which the worse of two rates misses its target."""
        return math.log(max(fer / self.fer, undetected / self.undetected, LOWEST_RATE))


def waterfall(
    link: Link, fer: float, errors: int, measure: Measure, start_db: float = 2
) -> tuple[float, float]:
    """Where the link reaches `fer`, and by how much ln FER falls there for each dB."""
    start_db = math.floor(start_db / STEP_DB) * STEP_DB
    at = cache(partial(Point.fresh, link))
    before, after = bracket(at, fer, math.ceil(errors / fer), measure, start_db=start_db)
    ebn0_db = interpolate(before, after, fer).value
    least = _LEAST_FADING_SLOPE if link.channel.fading else _LEAST_SLOPE
    return ebn0_db, max(math.log(before.tally.fer / after.tally.fer) / STEP_DB, least)


def confirm(link: Link, target: Target, measure: Measure, start_db: float = 2) -> Point | None:
    """The first point, going up from the FER's crossing, whose 95% intervals both lie within `target`.

    None if there is no such point up to `highest_db`.
    """
    crossing_db, slope = waterfall(link, target.fer, 2500, measure, start_db)
    steps, tries, frames = math.ceil(crossing_db / RESOLUTION_DB) + 1, 0, target.confirming_frames
    while steps * RESOLUTION_DB <= highest_db(link):
        point = Point.fresh(link, round(steps * RESOLUTION_DB, 6))
        for part in 64, 16, 4, 1:  # a clear miss shows early
            measure([point], Goal(frames=-(-frames // part)))
            rates = point.tally.fer_interval, point.tally.undetected_interval
            least, most = (target.excess(*ends) for ends in zip(*rates, strict=True))
            if least > 0:
                break
        if most <= 0:
            return point
        # Go half the way that the slope suggests, as an overshoot is never taken back; hurry along a floor.
        tries += 1
        miss = target.excess(point.tally.fer, point.tally.undetected_rate) if least > 0 else most
        steps += max(round(miss / slope / 2 / RESOLUTION_DB), 2 ** (tries // 8))
    return None
