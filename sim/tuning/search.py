"""The search: races between candidates on shared noise, and then a confirmation on fresh noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from model.codes.channel import DEFAULT_CHANNEL
from model.errors import InputError
from sim.rates.crossing import highest_db
from sim.rates.link import Link
from sim.rates.measure import Goal, Measure, Point, measure
from sim.rates.workers import LocalWorkers, Workers
from sim.tuning import candidates
from sim.tuning.candidates import Candidate
from sim.tuning.target import Target, confirm, waterfall

MOST_ROUNDS = 6
# The confirmation wants the whole interval under the limit, so the search aims this far below it.
_UNDETECTED_MARGIN = 0.8
_SEARCH_SEED_FLIP = 1 << 63


@dataclass(frozen=True)
class Tuning:
    """The confirmed points. `start` is None if that code never meets the target."""

    start: Point | None
    best: Point
    winner: Candidate | None
    """None if nothing beat the starting code, which is then `best`."""

    @property
    def gain_db(self) -> float | None:
        return None if self.start is None else round(self.start.ebn0_db - self.best.ebn0_db, 6)


def expected_seconds(link: Link, target: Target, workers: Workers) -> float:
    """Roughly how long `tune` takes, from the speed of a batch in this process."""
    point, here = Point.fresh(link, highest_db(link)), LocalWorkers()
    for batches in 1, 2:  # a process's first batch also loads or compiles the kernel
        measure([point], Goal(frames=batches * link.batch_frames), here)
    race = (2 * link.code.p + 5) * target.frames(600, 10) + 3 * target.frames(2000, 60)
    return (5 * race + 8 * target.confirming_frames) * point.seconds_per_frame / workers.threads()


def tune(start: Link, target: Target, measure: Measure, report: Callable[[str], None]) -> Tuning:
    """Search for a better code with the N, K, P and decoder of `start`. `report` is told of each step."""
    races = _Races(replace(start, seed=start.seed ^ _SEARCH_SEED_FLIP), target, measure)
    # Each of about L wrong paths passes a CRC of c bits with probability 2^-c.
    last = max(0, math.ceil(math.log2(start.architecture.list_size * target.fer / target.undetected)))
    widths = [min(last, 3)] * (start.code.p - 1) + [last]
    best = races.run(candidates.constructions(start.code, widths, races.design_db), by_fer_alone=True)
    report(f"construction: {best}")
    best = races.run(candidates.allocations(best))
    winners = [best]
    for _ in range(MOST_ROUNDS):
        report(f"about {races.predicted_db:.2f} dB with {best}")
        best = races.run(candidates.neighbours(best, races.design_db))
        if best in winners:
            break
        winners.append(best)
    # The last CRC sets the undetected rate, which the races have seen only roughly.
    longer = candidates.build(start.code, best.construction, [*best.widths[:-1], best.widths[-1] + 1])
    report("a longer race between the finalists")
    best = races.run(list(dict.fromkeys([best, longer or best, *winners[-2:]])), final=True)
    report(f"confirming {best} on fresh noise")
    tuned = confirm(replace(start, code=best.code), target, measure, races.predicted_db)
    report("confirming the starting code")
    original = confirm(start, target, measure, races.predicted_db)
    if tuned and (original is None or tuned.ebn0_db < original.ebn0_db):
        return Tuning(original, tuned, best)
    if original is None:
        raise InputError(
            f"the target cannot be met: no code that was tried reaches it by {highest_db(start):g} dB"
        )
    return Tuning(original, original, None)


class _Races:
    """Successive halving at one Eb/N0, which follows the winners. Frames are kept from race to race."""

    def __init__(self, link: Link, target: Target, measure: Measure) -> None:
        self._link, self._target, self._measure = link, target, measure
        self.predicted_db, self._slope = waterfall(link, target.fer, 300, measure)
        self.ebn0_db = round(self.predicted_db, 2)
        self._points: dict[Candidate, Point] = {}
        self._channel_loss_db = 0.0
        if not link.channel.is_binary_awgn:
            awgn_db, _ = waterfall(replace(link, channel=DEFAULT_CHANNEL), target.fer, 300, measure)
            self._channel_loss_db = self.ebn0_db - awgn_db

    @property
    def design_db(self) -> float:
        """The Eb/N0 to construct for. Constructions assume AWGN, so the channel's loss is taken off."""
        return self.ebn0_db - self._channel_loss_db

    def run(self, field: list[Candidate], *, by_fer_alone: bool = False, final: bool = False) -> Candidate:
        """The best of `field`. Its first member is the one to beat, and stays in to the end."""
        target = replace(self._target, undetected=1) if by_fer_alone else self._target
        fewest, most = target.frames(300, 5), target.frames(2000, 60)
        if final:
            fewest, most = most, target.confirming_frames
            self._move_to_prediction()
        rounds, holder = max(math.ceil(math.log2(len(field))), 1), field[0]
        for candidate in field:
            self._points.setdefault(
                candidate, Point.fresh(replace(self._link, code=candidate.code), self.ebn0_db)
            )
        for left in reversed(range(rounds)):
            frames = math.ceil(most * (fewest / most) ** (left / max(rounds - 1, 1)))
            self._measure([self._points[candidate] for candidate in field], Goal(frames=frames))
            ranked = sorted(field, key=lambda candidate: self._needed_db(candidate, target, hopeful=left > 0))
            field = list(dict.fromkeys([*ranked[: 1 << left], holder]))
        self.predicted_db = min(self._needed_db(field[0], target, hopeful=False), highest_db(self._link) - 1)
        if abs(self.predicted_db - self.ebn0_db) > 0.15:
            self._move_to_prediction()
        return field[0]

    def _move_to_prediction(self) -> None:
        self.ebn0_db, self._points = round(self.predicted_db, 2), {}

    def _needed_db(self, candidate: Candidate, target: Target, *, hopeful: bool) -> float:
        """Where it would meet the target if both its rates fell as steeply as the starting code's FER.

        Undetected errors are few, so early rounds are `hopeful`: they forgive one standard deviation.
        """
        tally = self._points[candidate].tally
        undetected = (
            tally.undetected_errors - hopeful * math.sqrt(tally.undetected_errors)
        ) / _UNDETECTED_MARGIN
        excess = target.excess((tally.frame_errors + 0.5) / tally.frames, undetected / tally.frames)
        return self.ebn0_db + excess / self._slope
