"""What a co-simulation that passed has shown."""

from collections import Counter
from collections.abc import Sequence

from model.timing.beats import PASSED
from model.workloads.base import Workload
from sim.lockstep.traffic import Packet


def mean_interval(packets: Sequence[Packet]) -> float:
    """Cycles from one frame's last output beat to the next one's."""
    ends = [packet.last_out for packet in packets if packet.last_out is not None]
    return (ends[-1] - ends[0]) / (len(ends) - 1)


def summarize(name: str, workload: Workload, packets: Sequence[Packet], cycles: int) -> str:
    statuses = sorted(packet.output[-1].status for packet in packets)
    outcomes = Counter(workload.outcome(status) for status in statuses if not status & PASSED)
    failures = [f"{count} {outcome}" for outcome, count in outcomes.items()]
    passed = f"{len(packets) - outcomes.total()} of {len(packets)} passed their CRCs"
    lines = [
        f"PASS: {name} equals the cycle model on all {cycles} clocks, and the golden model on every frame",
        f"frames: {', '.join([passed, *failures])}",
    ]
    if requests := sum(len(packet.answers) for packet in packets):
        lines.append(f"HARQ requests: {requests}")
    if len(packets) > 1:
        lines.append(f"mean interval: {mean_interval(packets):.1f} cycles")
    lines.append(
        f"latency of the first frame: {(packets[0].last_out or 0) - (packets[0].first_in or 0)} cycles"
    )
    return "\n".join(lines)
