"""The paper's claims beside our values, as Markdown tables."""

import math
from collections.abc import Sequence

from sim.figures.study import FER, SCHEMES, WORK_EBN0_DB, Curve, Results
from sim.rates.crossing import Estimate
from sim.rates.tally import Tally

# The paper's figures are round and come with no uncertainty, so they get some room beyond our own interval.
GAIN_ROOM_DB, WORK_ROOM_PERCENT = 0.03, 2.0
_PREFACE = (
    "± is the 95% interval. A claim holds if it lies within that interval, widened by "
    f"{GAIN_ROOM_DB} dB or {WORK_ROOM_PERCENT:g} percentage points.\n"
)


def verdict(ours: Estimate, claimed: float, room: float) -> str:
    if abs(ours.value - claimed) <= ours.margin + room:
        return "holds"
    return f"does not hold: ours is {'larger' if ours.value > claimed else 'smaller'}"


def extra_work(harq: Tally, plain: Tally) -> Estimate:
    """By how many percent the first average list size exceeds the second."""
    ratio = harq.work / plain.work
    error = ratio * math.hypot(harq.work_error / harq.work, plain.work_error / plain.work)
    return Estimate(100 * (ratio - 1), 100 * error)


def claims_page(results: Results) -> str:
    sections = {
        "Claims": _claims(results),
        f"Eb/N0 for FER {FER:g}, in dB": _crossings(results),
        "What HARQ costs there": _harq_costs(results),
        "Quantization": _arithmetics(results),
        "AFF3CT's published points": _published(results),
    }
    tables = (f"## {title}\n\n{_markdown(rows)}" for title, rows in sections.items())
    return "\n".join([_PREFACE, *tables])


def _claims(results: Results) -> list[list[str]]:
    rows = []
    for (example, size), curves in results.schemes.items():
        gains = ("", example.tailoring_gain_db), ("HARQ-", example.harq_gain_db)
        for harq, claimed in gains:
            ours = curves[f"{harq}PSCL"].crossing - curves[f"{harq}TCA-SCL"].crossing
            cells = f"{claimed:g} dB", f"{ours:+.3f} dB", verdict(ours, claimed, GAIN_ROOM_DB)
            rows.append([f"{harq}TCA-SCL gains over {harq}PSCL", str(example), str(size), *cells])
        ours = extra_work(*(curves[name].run.at(WORK_EBN0_DB).tally for name in ("HARQ-TCA-SCL", "PSCL")))
        claimed = example.extra_work_percent
        cells = f"{claimed:g}%", f"{ours:.1f}%", verdict(ours, claimed, WORK_ROOM_PERCENT)
        rows.append([f"HARQ-TCA-SCL's work over PSCL's, {WORK_EBN0_DB} dB", str(example), str(size), *cells])
    order = [row[0] for row in rows]
    rows.sort(key=lambda row: order.index(row[0]))
    return [["Claim", "Code", "L", "Paper", "Ours", "Verdict"], *rows]


def _crossings(results: Results) -> list[list[str]]:
    return [["Code", "L", *SCHEMES]] + [
        [str(example), str(size), *(f"{curve.crossing:.3f}" for curve in curves.values())]
        for (example, size), curves in results.schemes.items()
    ]


def _harq_costs(results: Results) -> list[list[str]]:
    rows = [["Code", "L", "Scheme", "Retransmissions a frame", "Throughput", "Eb/N0 with their energy"]]
    for (example, size), curves in results.schemes.items():
        for scheme in "HARQ-PSCL", "HARQ-TCA-SCL":
            keys = "retransmissions_per_frame", "throughput", "effective_ebn0_db"
            resent, throughput, effective = (_at_crossing(curves[scheme], key) for key in keys)
            rows.append(
                [str(example), str(size), scheme, f"{resent:.3f}", f"{throughput:.3f}", f"{effective:.2f}"]
            )
    return rows


def _at_crossing(curve: Curve, key: str) -> float:
    before, after = map(curve.run.figures, curve.bracket)
    share = (curve.crossing.value - before["ebn0_db"]) / (after["ebn0_db"] - before["ebn0_db"])
    return before[key] + share * (after[key] - before[key])


def _arithmetics(results: Results) -> list[list[str]]:
    rows = [["Decoder", "Arithmetic", f"Eb/N0 for FER {FER:g}", "q=8 loses"]]
    for decoder, curves in results.arithmetics.items():
        for name, curve in curves.items():
            loss = "" if name == "q=8" else f"{curves['q=8'].crossing - curve.crossing:+.3f} dB"
            rows.append([decoder, name, f"{curve.crossing:.3f}", loss])
    return rows


def _published(results: Results) -> list[list[str]]:
    rows = [["Code and decoder", "Eb/N0", "AFF3CT", "Ours", "95% interval", "Ratio"]]
    for label, point, fer in results.published:
        ours, interval = point.tally.fer, "{:.2e} to {:.2e}".format(*point.tally.fer_interval)
        rows.append([label, f"{point.ebn0_db:g}", f"{fer:.2e}", f"{ours:.2e}", interval, f"{ours / fer:.2f}"])
    return rows


def _markdown(rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |\n" for row in rows]
    return "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])
