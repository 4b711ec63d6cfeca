"""The self-checking Verilog benches."""

from typing import Any

from hdl.blocks.ports import decoder_ports, lane_bits
from hdl.cores.encoder.core import encoder_cycles, encoder_ports
from hdl.deliverables.rendering import list_ports, render
from hdl.deliverables.vectors import decoder_frames, encoder_messages
from model import Architecture, Code
from model.timing.beats import DATA_BITS


def decoder_bench(code: Code, architecture: Architecture, top: str, latency: int, alone: bool) -> str:
    """The bench of a decoder that takes `latency` cycles. It is `alone` when there is no encoder."""
    return render(
        "decoder_tb.v",
        **frame_sizes(code, architecture),
        top=top,
        ports=list_ports(decoder_ports(code, architecture)),
        frames=decoder_frames(code, architecture),
        latency=latency,
        alone=alone,
    )


def encoder_bench(code: Code, architecture: Architecture, top: str) -> str:
    """The bench of the encoder `top`."""
    return render(
        "encoder_tb.v",
        **frame_sizes(code, architecture),
        top=top,
        ports=list_ports(encoder_ports(code, architecture)),
        frames=encoder_messages(code),
        latency=2 * encoder_cycles(code, architecture) + 16,
        alone=False,
    )


def frame_sizes(code: Code, architecture: Architecture) -> dict[str, Any]:
    """The sizes of frames and beats, under the names that the templates use."""
    return {
        "code": code,
        "harq": architecture.harq,
        "lanes": architecture.lanes_for(code),
        "field_bits": lane_bits(architecture),
        "data_beats": -(-code.k // DATA_BITS),
    }
