"""The ports of a decoder core."""

from amaranth.lib.wiring import In, Member, Out

from model.architecture import Architecture
from model.codes.code import Code
from model.timing.beats import DATA_BITS

TAG_BITS = 8
STATUS_BITS = 16
SEGMENT_BITS = 8


def lane_bits(architecture: Architecture) -> int:
    """The room that one LLR has in an input beat."""
    return 8 if architecture.llr_bits <= 8 else 16


def stream_ports(prefix: str, **payload: int) -> dict[str, Member]:
    """An AXI4-Stream port with flat names. It is an input if `prefix` begins with s."""
    forward, backward = (In, Out) if prefix.startswith("s") else (Out, In)
    ports = {f"{prefix}_tvalid": forward(1), f"{prefix}_tready": backward(1)}
    return ports | {f"{prefix}_{name}": forward(width) for name, width in payload.items()}


def llr_ports(prefix: str, lanes: int, architecture: Architecture, **more: int) -> dict[str, Member]:
    return stream_ports(prefix, tdata=lanes * lane_bits(architecture), tlast=1, tid=TAG_BITS, **more)


def data_ports() -> dict[str, Member]:
    return stream_ports("m_axis", tdata=DATA_BITS, tlast=1, tid=TAG_BITS, tuser=STATUS_BITS)


def harq_ports(lanes: int, architecture: Architecture) -> dict[str, Member]:
    requests = stream_ports("m_nack", tdata=SEGMENT_BITS, tid=TAG_BITS)
    return requests | llr_ports("s_harq", lanes, architecture, tuser=1)


def decoder_ports(code: Code, architecture: Architecture) -> dict[str, Member]:
    """Every port but `clk` and `rst`, by its name in the Verilog."""
    lanes = architecture.lanes_for(code)
    ports = llr_ports("s_axis", lanes, architecture) | data_ports()
    return ports | harq_ports(lanes, architecture) if architecture.harq else ports
