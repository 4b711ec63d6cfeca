"""A run: one link's points, and the figures that are reported for each."""

import math
from dataclasses import dataclass, field
from typing import Any

from model.codes.channel import DEFAULT_CHANNEL
from model.nr.code import RNTI_BITS
from sim.rates.batches import BaseLink
from sim.rates.cycles import mean_cycles
from sim.rates.measure import Point
from sim.rates.nr_link import NrLink
from sim.rates.tally import COMMON_COUNTS

_OTHER_RNTIS = (1 << RNTI_BITS) - 1


@dataclass(eq=False)
class Run:
    """An error-rate curve. `points` is keyed by Eb/N0 in dB; `by_esn0` shows them against Es/N0."""

    link: BaseLink
    label: str
    points: dict[float, Point] = field(default_factory=dict)
    by_esn0: bool = False

    def __post_init__(self) -> None:
        self.label = self.label.encode(errors="replace").decode()  # bytes of a command line that were no text

    def at(self, ebn0_db: float) -> Point:
        """The point at this Eb/N0, which is added if it is new."""
        ebn0_db = round(ebn0_db, 6) + 0.0
        return self.points.setdefault(ebn0_db, Point.fresh(self.link, ebn0_db))

    @property
    def measured(self) -> list[Point]:
        """The points that have frames, by rising Eb/N0."""
        return [point for _, point in sorted(self.points.items()) if point.tally.frames]

    def esn0_db(self, ebn0_db: float) -> float:
        """To one digit less than Eb/N0 is kept, so that a value from --esn0 comes back as it was given."""
        return round(ebn0_db + symbol_gain_db(self.link), 5) + 0.0

    def figures(self, point: Point) -> dict[str, Any]:
        """A point's counts and rates, under the names that they have in files."""
        tally, (sent_bits, data_bits) = point.tally, self.link.size
        low, high = tally.fer_interval
        counts = {name: getattr(tally, name) for name in COMMON_COUNTS + self.link.optional_counts}
        if self.link.adaptive:
            counts["retried_share"] = tally.retried / tally.frames
        if "noise_frames" in counts:
            counts["false_alarm_noise"] = tally.noise_passes / tally.noise_frames
        if "other_rnti_frames" in counts:
            counts["false_alarm_other_user"] = tally.other_rnti_passes / (tally.frames * _OTHER_RNTIS)
            counts["false_alarm_any_rnti"] = tally.other_rnti_frames / tally.frames
        if "dtx_rejections" in counts:
            counts["missed_frames"] = tally.frames_by_segments_passed[0]
            counts["missed_rate"] = counts["missed_frames"] / tally.frames
        symbol_bits = self.link.channel.filled("bpsk").symbol_bits
        with_esn0 = self.by_esn0 or isinstance(self.link, NrLink)
        return {
            **({"esn0_db": self.esn0_db(point.ebn0_db)} if with_esn0 else {}),
            "ebn0_db": point.ebn0_db,
            "frames": counts.pop("frames"),
            "frame_errors": counts.pop("frame_errors"),
            "fer": tally.fer,
            "fer_low": low,
            "fer_high": high,
            "ber": tally.bit_errors / (tally.frames * data_bits),
            "undetected_rate": tally.undetected_rate,
            "average_list_size": tally.average_list_size(self.link.architecture.list_size),
            "mean_cycles": self._mean_cycles(point),
            "retransmissions_per_frame": tally.retransmissions / tally.frames,
            "throughput": data_bits * (1 - tally.fer) / (sent_bits * tally.energy) * symbol_bits,
            "effective_ebn0_db": point.ebn0_db + 10 * math.log10(tally.energy),
        } | counts

    def _mean_cycles(self, point: Point) -> float | None:
        link = self.link
        return None if isinstance(link, NrLink) else mean_cycles(link.code, link.architecture, point.tally)


def symbol_gain_db(link: BaseLink) -> float:
    """Es/N0 less Eb/N0, for a symbol of the modulation that was named, or else of QPSK."""
    sent_bits, data_bits = link.size
    return 10 * math.log10(link.channel.symbol_bits * data_bits / sent_bits)


def describe(link: BaseLink) -> str:
    """A label that tells most runs apart."""
    decoder = link.architecture
    arithmetic = f"q={decoder.llr_bits}" if decoder.arithmetic == "fixed" else decoder.arithmetic
    options = [name for name in ("fast", "dense", "adaptive") if getattr(decoder, name)]
    options += [f"HARQ T={decoder.harq}"] * bool(decoder.harq)
    options += [f"on {link.channel}"] * (link.channel != DEFAULT_CHANNEL)
    return " ".join([link.name, f"L={decoder.list_size}", arithmetic, *options])
