"""What a co-simulation that passed has shown."""

from collections.abc import Sequence

from model import Code
from model.timing.beats import SEGMENTS_SHIFT
from sim.lockstep.traffic import Packet


def mean_interval(packets: Sequence[Packet]) -> float:
    """Cycles from one frame's last output beat to the next one's."""
    ends = [packet.last_out for packet in packets if packet.last_out is not None]
    return (ends[-1] - ends[0]) / (len(ends) - 1)


def summarize(name: str, code: Code, packets: Sequence[Packet], cycles: int) -> str:
    stops = [packet.output[-1].status >> SEGMENTS_SHIFT for packet in packets]
    failures = [
        f"{stops.count(segment)} failed in segment {segment}" for segment in range(code.p) if segment in stops
    ]
    lines = [
        f"PASS: {name} equals the cycle model on all {cycles} clocks, and the golden model on every frame",
        f"frames: {', '.join([f'{stops.count(code.p)} of {len(packets)} passed their CRCs', *failures])}",
    ]
    if requests := sum(len(packet.answers) for packet in packets):
        lines.append(f"HARQ requests: {requests}")
    if len(packets) > 1:
        lines.append(f"mean interval: {mean_interval(packets):.1f} cycles")
    lines.append(
        f"latency of the first frame: {(packets[0].last_out or 0) - (packets[0].first_in or 0)} cycles"
    )
    return "\n".join(lines)
