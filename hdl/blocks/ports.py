"""The ports of a decoder core."""

from amaranth.lib.wiring import In, Member, Out

from model.architecture import Architecture
from model.timing.beats import DATA_BITS, lane_bits
from model.workloads.base import Workload

TAG_BITS = 8
STATUS_BITS = 16
SEGMENT_BITS = 8


def stream_ports(prefix: str, **payload: int) -> dict[str, Member]:
    """An AXI4-Stream port with flat names. It is an input if `prefix` begins with s."""
    forward, backward = (In, Out) if prefix.startswith("s") else (Out, In)
    ports = {f"{prefix}_tvalid": forward(1), f"{prefix}_tready": backward(1)}
    return ports | {f"{prefix}_{name}": forward(width) for name, width in payload.items()}


def llr_ports(prefix: str, lanes: int, architecture: Architecture, **more: int) -> dict[str, Member]:
    return stream_ports(prefix, tdata=lanes * lane_bits(architecture), tlast=1, tid=TAG_BITS, **more)


def data_ports(status_bits: int = STATUS_BITS) -> dict[str, Member]:
    return stream_ports("m_axis", tdata=DATA_BITS, tlast=1, tid=TAG_BITS, tuser=status_bits)


def harq_ports(lanes: int, architecture: Architecture) -> dict[str, Member]:
    requests = stream_ports("m_nack", tdata=SEGMENT_BITS, tid=TAG_BITS)
    return requests | llr_ports("s_harq", lanes, architecture, tuser=1)


def user_port(workload: Workload) -> dict[str, int]:
    """The payload of s_axis that selects a frame's code, if there is a choice."""
    return {"tuser": workload.user_bits} if workload.user_bits else {}


def decoder_ports(workload: Workload) -> dict[str, Member]:
    """Every port but `clk` and `rst`, by its name in the Verilog."""
    lanes, architecture = workload.lanes, workload.architecture
    ports = llr_ports("s_axis", lanes, workload.port_format, **user_port(workload))
    ports |= data_ports(workload.status_bits)
    return ports | harq_ports(lanes, architecture) if architecture.harq else ports
