"""What a co-simulation that passed has shown."""

from collections.abc import Sequence

from hdl.flows.emission import Emitted
from sim.lockstep.traffic import Packet


def mean_interval(packets: Sequence[Packet]) -> float:
    """Cycles from one frame's last output beat to the next one's."""
    ends = [packet.last_out for packet in packets if packet.last_out is not None]
    return (ends[-1] - ends[0]) / (len(ends) - 1)


def summarize(emitted: Emitted, packets: Sequence[Packet], cycles: int) -> str:
    packets = [packet for packet in packets if packet.last_out is not None]  # a reset swallows the others
    name, frames = emitted.name, emitted.core.tally([packet.output[-1].status for packet in packets])
    lines = [
        f"PASS: {name} equals the cycle model on all {cycles} clocks, and the golden model on every frame",
        f"frames: {frames}",
    ]
    if requests := sum(len(packet.answers) for packet in packets):
        lines.append(f"HARQ requests: {requests}")
    if len(packets) > 1:
        lines.append(f"mean interval: {mean_interval(packets):.1f} cycles")
    for first in packets[:1]:
        lines.append(f"latency of the first frame: {(first.last_out or 0) - (first.first_in or 0)} cycles")
    return "\n".join(lines)
