"""The measurements that set 5G's error rates beside published ones, and the core beside floating point."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise, product
from pathlib import Path

from model.architecture import Architecture
from model.nr.code import NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.nr.scaling import INPUT_MEAN
from sim.rates.crossing import Estimate, interpolate
from sim.rates.measure import Goal, Point, measure
from sim.rates.nr_link import NrLink
from sim.rates.run import Run, describe, symbol_gain_db
from sim.rates.saved import Checkpoint
from sim.rates.workers import Workers

BLER, GUARD_BLER = 1e-3, 1e-2
LLR_MEANS = 5, INPUT_MEAN, 40
GUARD_ABOVE_DB = 6, 12, 30
# From the published value: the curve's upper part, and the two points that give the crossing.
_CURVE_DB, _CROSSING_DB = (-2, -1.5, -1, -0.5), (-0.15, 0.1)
# The script behind the DCI and UCI values interpolated one step late, until its commit 44b4953.
_LATE_DB = 0.1
# From this N × L on, a code gets half the frames. Those of N=1024 are steep enough to need no more.
_DEAR = 8192


@dataclass(frozen=True)
class Published:
    """Es/N0 for BLER 1e-3 in results/ of github.com/robmaunder/polar-3gpp-matlab: floating-point min-sum."""

    code: NrCode
    stated_db: float
    list_size: int = 8

    @property
    def esn0_db(self) -> float:
        return self.stated_db - _LATE_DB * (self.code.link != "bch")


PUBLISHED = (
    *(Published(NrCode("bch"), db, size) for size, db in {1: -5.16, 2: -6.24, 8: -7.23, 32: -7.51}.items()),
    Published(NrCode("dci", 40, 108), 3.85),
    Published(NrCode("dci", 40, 216), -0.12),
    Published(NrCode("dci", 40, 432), -3.49),
    Published(NrCode("dci", 40, 864), -6.54),
    Published(NrCode("dci", 40, 1728), -9.62),
    Published(NrCode("dci", 128, 216), 4.87),
    Published(NrCode("uci", 12, 54), 0.92),
    Published(NrCode("uci", 16, 216), -4.68),
    Published(NrCode("uci", 32, 108), 1.60),
    Published(NrCode("uci", 256, 864), -0.35),
    Published(NrCode("uci", 512, 1728), -0.24),
    Published(NrCode("uci", 1024, 3456), 0.20),
)


@dataclass(frozen=True)
class Curve:
    """`esn0_db` is where the BLER is 1e-3."""

    run: Run
    esn0_db: Estimate


@dataclass(frozen=True)
class Comparison:
    published: Published
    floating: Curve
    cores: dict[int, Curve]
    """By the mean magnitude of the LLRs; empty unless L is the default core's."""
    guard: list[Point]
    """A DCI's points from 6 dB above BLER 1e-2, for each of those means."""


class NrStudy:
    """Each crossing has two points of `frames` frames. The runs are kept in `folder`, and resumed."""

    def __init__(self, folder: Path, frames: int, seed: int, workers: Workers) -> None:
        self._folder, self._frames, self._seed, self._workers = folder, frames, seed, workers

    def compare(self, published: Published) -> Comparison:
        floating = Architecture(list_size=published.list_size, arithmetic="minsum")
        core = NrLink(published.code, DEFAULT_ARCHITECTURE, self._seed)
        means = LLR_MEANS if published.list_size == core.architecture.list_size else ()
        cores = {mean: self._curve(replace(core, llr_mean=mean), published) for mean in means}
        guard = self._guard(cores[INPUT_MEAN].run) if published.code.link == "dci" else []
        return Comparison(
            published, self._curve(replace(core, architecture=floating), published), cores, guard
        )

    def _curve(self, link: NrLink, published: Published) -> Curve:
        run, ebn0_db = Run(link, describe(link), by_esn0=True), published.esn0_db - symbol_gain_db(link)
        upper = [run.at(ebn0_db + offset) for offset in _CURVE_DB if link.llr_mean == INPUT_MEAN]
        ends = [run.at(ebn0_db + offset) for offset in _CROSSING_DB]
        frames = self._frames // (2 if link.code.block.n * published.list_size >= _DEAR else 1)
        self._measure(run, (upper, Goal(errors=100, frames=frames)), (ends, Goal(frames=frames)))
        crossing = interpolate(ends[0], ends[1], BLER)
        return Curve(run, replace(crossing, value=run.esn0_db(crossing.value)))

    def _guard(self, curve: Run) -> list[Point]:
        ends = next(pair for pair in pairwise(curve.measured) if pair[1].tally.fer < GUARD_BLER)
        ebn0_db, points = math.floor(100 * interpolate(*ends, GUARD_BLER).value) / 100, []
        for mean, above in product(LLR_MEANS, GUARD_ABOVE_DB):
            link = NrLink(curve.link.code, curve.link.architecture, self._seed, mean)
            run = Run(link, describe(link), by_esn0=True)
            points.append(run.at(ebn0_db + above))
            self._measure(run, (points[-1:], Goal(frames=self._frames // 5)))
        return points

    def _measure(self, run: Run, *stages: tuple[list[Point], Goal]) -> None:
        code = run.link.code
        checkpoint = Checkpoint(
            run, self._folder / f"{code.link}-{code.a}-{code.e}-{run.link.fingerprint}.json"
        )
        for points, goal in stages:
            measure(points, goal, self._workers, checkpoint.save_now_and_then)
        checkpoint.save()
