"""A run: one link's points, and the figures that are reported for each."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from model.errors import InputError
from model.timing.parallel.figures import outcome_cycles
from sim.rates.link import Link
from sim.rates.measure import Point


@dataclass(eq=False)
class Run:
    """An error-rate curve. `points` is keyed by Eb/N0 in dB."""

    link: Link
    label: str
    points: dict[float, Point] = field(default_factory=dict)

    def at(self, ebn0_db: float) -> Point:
        """The point at this Eb/N0, which is added if it is new."""
        ebn0_db = round(ebn0_db, 6) + 0.0
        return self.points.setdefault(ebn0_db, Point.fresh(self.link, ebn0_db))

    @property
    def measured(self) -> list[Point]:
        """The points that have frames, by rising Eb/N0."""
        return [point for _, point in sorted(self.points.items()) if point.tally.frames]

    def figures(self, point: Point) -> dict[str, Any]:
        """A point's counts and rates, under the names that they have in files."""
        tally, code = point.tally, self.link.code
        (low, high), counts = tally.fer_interval, asdict(tally)
        retried = counts.pop("retried_by_segment")
        if retried:
            counts |= {"retried_share": tally.retried / tally.frames, "retried_by_segment": retried}
        return {
            "ebn0_db": point.ebn0_db,
            "frames": counts.pop("frames"),
            "frame_errors": counts.pop("frame_errors"),
            "fer": tally.fer,
            "fer_low": low,
            "fer_high": high,
            "ber": tally.bit_errors / (tally.frames * code.k),
            "undetected_rate": tally.undetected_rate,
            "average_list_size": tally.average_list_size(self.link.architecture.list_size),
            "mean_cycles": self._mean_cycles(point),
            "retransmissions_per_frame": tally.retransmissions / tally.frames,
            "throughput": code.k * (1 - tally.fer) / (code.n * tally.energy),
            "effective_ebn0_db": point.ebn0_db + 10 * math.log10(tally.energy),
        } | counts

    def _mean_cycles(self, point: Point) -> float | None:
        if self._cycles is None:
            return None
        tally = point.tally
        counts = tally.frames_by_segments_passed + tally.retransmissions_by_segment
        return sum(count * cycles for count, cycles in zip(counts, self._cycles, strict=True)) / tally.frames

    @cached_property
    def _cycles(self) -> tuple[float, ...] | None:
        """What each outcome and each retransmission costs; None if no core can be built."""
        if self.link.architecture.dense or self.link.architecture.adaptive:
            return None
        try:
            costs = outcome_cycles(self.link.code, self.link.architecture)
        except InputError:
            return None
        return *costs.by_segments_passed, *costs.retransmission


def describe(link: Link) -> str:
    """A label that tells most runs apart."""
    code, decoder = link.code, link.architecture
    crcs = "CRC " + ",".join(str(crc.width) for crc in code.crcs) if code.m else "no CRC"
    arithmetic = f"q={decoder.llr_bits}" if decoder.arithmetic == "fixed" else decoder.arithmetic
    options = [name for name in ("fast", "dense", "adaptive") if getattr(decoder, name)]
    options += [f"HARQ T={decoder.harq}"] * bool(decoder.harq)
    return " ".join([f"({code.n}, {code.k})", crcs, f"L={decoder.list_size}", arithmetic, *options])
