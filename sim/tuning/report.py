"""A tuning's result, as text and as a saved design."""

from typing import Any

from model.codes.channel import DEFAULT_CHANNEL
from model.files.designs import architecture_to_dict, design_to_dict
from sim.rates.measure import Point
from sim.rates.tables import aligned
from sim.tuning.search import Tuning
from sim.tuning.target import Target


def summary(tuning: Tuning, start_name: str) -> str:
    rows = [["", "CRC bits", "Eb/N0", "frames", "FER", "at most", "undetected", "at most"]]
    rows += [_row(start_name, tuning.start)] if tuning.start else []
    if tuning.winner is None:
        return (
            f"{aligned(rows)}\nNothing that was tried beats {start_name}, so it stays: the gain is 0.00 dB."
        )
    rows += [_row("tuned", tuning.best)]
    gain = (
        f"Gain over {start_name}: {tuning.gain_db:.2f} dB" if tuning.start else f"{start_name} never meets it"
    )
    channel = tuning.best.link.channel
    gain += f", on {channel}" * (channel != DEFAULT_CHANNEL)
    return f"{aligned(rows)}\nTuned code: {tuning.winner}\n{gain}"


def tuning_to_dict(tuning: Tuning, target: Target) -> dict[str, Any]:
    """A saved design, with the evidence for it under "tuning"."""
    link = tuning.best.link
    decoder = architecture_to_dict(link.code, link.architecture) | {
        "arithmetic": link.architecture.arithmetic
    }
    evidence = {
        "target_fer": target.fer,
        "max_undetected": target.undetected,
        "decoder": decoder,
        "seed": link.seed,
        **link.channel.settings,
        "construction": tuning.winner and tuning.winner.construction,
        **_counts(tuning.best),
        "gain_db": tuning.gain_db,
        "starting_code": tuning.start and _counts(tuning.start),
    }
    return design_to_dict(link.code) | {"tuning": evidence}


def _counts(point: Point) -> dict[str, Any]:
    counts = {name: getattr(point.tally, name) for name in ("frames", "frame_errors", "undetected_errors")}
    return {"ebn0_db": point.ebn0_db} | counts


def _row(name: str, point: Point) -> list[str]:
    tally, widths = point.tally, ",".join(str(crc.width) for crc in point.link.code.crcs)
    rates = tally.fer, tally.fer_interval[1], tally.undetected_rate, tally.undetected_interval[1]
    return [name, widths, f"{point.ebn0_db:.2f}", str(tally.frames), *(f"{rate:.2e}" for rate in rates)]
