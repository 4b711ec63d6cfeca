"""What fixed point costs on fading, QAM and AWGN, and what the DTX test costs, on frames that all share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from model.architecture import Architecture
from model.codes.channel import Channel
from sim.rates.batches import BaseLink
from sim.rates.measure import Goal, Point, measure
from sim.rates.run import symbol_gain_db
from sim.rates.tally import Tally
from sim.rates.workers import Workers

BLER = 1e-2
HIGHEST_ESN0_DB = 45
_SEARCH_FRAMES, _SEARCH_STEP_DB, _SLOPE_STEP_DB = 4096, 0.1, 0.5


def floating(link: BaseLink) -> BaseLink:
    """The same link with floating-point min-sum, bit by bit, and the same L."""
    return replace(
        link, architecture=Architecture(list_size=link.architecture.list_size, arithmetic="minsum")
    )


def in_parts(bits: int, modulation: str, parts: int) -> Channel:
    """Rayleigh fading that gives a frame of so many `bits` that many gains."""
    return Channel(modulation, f"rayleigh:{math.ceil(bits / Channel(modulation).symbol_bits / parts)}")


@dataclass(frozen=True)
class Errors:
    """Frame errors on the same frames."""

    esn0_db: float
    frames: int
    floating: int
    fixed: int

    @property
    def ratio(self) -> float:
        return self.fixed / max(self.floating, 1)

    @property
    def excess(self) -> float:
        """The share of the frames that fixed point loses beyond 1.3 times floating point's errors."""
        return (self.fixed - 1.3 * self.floating) / self.frames


class ChannelStudy:
    """Each count has `frames` frames."""

    def __init__(self, frames: int, workers: Workers) -> None:
        self.frames, self._workers = frames, workers

    def count(self, places: Sequence[tuple[BaseLink, float]], frames: int | None = None) -> list[Tally]:
        """For each link at its Es/N0."""
        points = [Point.fresh(link, round(esn0_db - symbol_gain_db(link), 6)) for link, esn0_db in places]
        measure(points, Goal(frames=frames or self.frames), self._workers)
        return [point.tally for point in points]

    def working_point(self, link: BaseLink) -> float:
        """Roughly the Es/N0 at which `link` loses 1% of its frames, to a tenth of a dB."""
        low, high = -25.0, float(HIGHEST_ESN0_DB)
        while high - low > _SEARCH_STEP_DB:
            middle = (low + high) / 2
            [tally] = self.count([(link, middle)], _SEARCH_FRAMES // (8 if high - low > 5 else 1))
            low, high = (middle, high) if tally.fer > BLER else (low, middle)
        return round(low, 1)

    def errors(self, link: BaseLink, esn0_db: float) -> Errors:
        ideal, own = self.count([(floating(link), esn0_db), (link, esn0_db)])
        return Errors(esn0_db, own.frames, ideal.frame_errors, own.frame_errors)

    def upwards(self, link: BaseLink) -> list[Errors]:
        """At floating point's working point, then 10 dB above it, and at 45 dB."""
        first = self.working_point(floating(link))
        places = dict.fromkeys([first, min(first + 10, HIGHEST_ESN0_DB), HIGHEST_ESN0_DB])
        return [self.errors(link, esn0_db) for esn0_db in places]

    def losses_db(self, reference: BaseLink, others: Sequence[BaseLink]) -> list[float]:
        """What each of the `others` loses at the working point of `reference`.

        That is its further errors on the same frames, over the slope of its curve just above that point.
        """
        esn0_db = self.working_point(reference)
        ideal, *own = self.count([(link, esn0_db) for link in [reference, *others]])
        above = self.count([(link, esn0_db + _SLOPE_STEP_DB) for link in others])
        return [
            _SLOPE_STEP_DB * math.log(here.fer / ideal.fer) / math.log(here.fer / there.fer)
            for here, there in zip(own, above, strict=True)
        ]
