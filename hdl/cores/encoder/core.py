"""The transmitter that matches a decoder: segment CRCs, placement and the polar transform."""

from itertools import pairwise

from amaranth import EnableInserter, Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In

from hdl.blocks.ports import SEGMENT_BITS, TAG_BITS, stream_ports
from hdl.cores.encoder.harq import Resender
from hdl.cores.encoder.placement import Placement
from hdl.cores.encoder.streams import Framer, Outlet, Widener
from hdl.cores.encoder.transform import Butterfly, WordTransform
from model.architecture import Architecture, check_hardware_range
from model.codes.code import Code
from model.timing.beats import DATA_BITS, log2

# Frames that the HARQ ring holds and that have not yet left in full: the pipeline behind it touches no more.
_UNSENT_FRAMES = 3


def encoder_ports(code: Code, architecture: Architecture) -> dict[str, wiring.Member]:
    """The encoder's ports by name, without `clk` and `rst`."""
    code_bits = {"tdata": architecture.lanes_for(code), "tlast": 1, "tid": TAG_BITS, "tuser": 1}
    ports = stream_ports("s_axis", tdata=DATA_BITS, tlast=1, tid=TAG_BITS) | stream_ports(
        "m_axis", **code_bits
    )
    if architecture.harq:
        ports |= stream_ports("s_nack", tdata=SEGMENT_BITS, tid=TAG_BITS) | stream_ports(
            "m_harq", **code_bits
        )
    return ports


def encoder_cycles(code: Code, architecture: Architecture) -> int:
    """Cycles between frames with no stalls: the beats of the busier stream."""
    return max(-(-code.k // DATA_BITS), code.n // architecture.lanes_for(code))


def held_frames(code: Code, architecture: Architecture) -> int:
    """How many of the frames that it sent last an encoder with HARQ is sure to hold.

    A link's registers hold more frames when frames are short, and short frames cost little.
    """
    slots = 8 if code.n // architecture.lanes_for(code) >= 16 else 16
    return slots - _UNSENT_FRAMES


class Encoder(wiring.Component):
    """Encodes a frame every `encoder_cycles` cycles. No output depends combinationally on an input.

    `s_axis` takes the K data bits in beats of 32, the earliest in bit 0, as the decoder returns them.
    `m_axis` sends the N code bits in beats of `lanes`, the earliest in bit 0, under the same `tid`. A packet
    that is too short is filled with zeros and one that is too long is cut; either sets `m_axis_tuser` on
    the last beat.

    With HARQ, `s_nack` takes a decoder's requests (`tid` the frame, `tdata` the segment), and `m_harq`
    answers each with that segment's own codeword. `m_harq_tuser` declines. The last `held_frames` frames
    that were sent are always held.
    """

    def __init__(self, code: Code, architecture: Architecture) -> None:
        check_hardware_range(code, architecture)
        self._code, self._harq = code, architecture.harq
        self._lanes = architecture.lanes_for(code)
        self._beats_in, self._beats_out = -(-code.k // DATA_BITS), code.n // self._lanes
        self._slots = held_frames(code, architecture) + _UNSENT_FRAMES
        super().__init__(encoder_ports(code, architecture))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes, words = self._lanes, self._beats_out
        chunk_bits = min(max(lanes, DATA_BITS), self._beats_in * DATA_BITS)

        m.submodules.framer = framer = Framer(self._beats_in)
        m.submodules.outlet = outlet = Outlet(words, lanes)
        chunks = framer.frames
        if chunk_bits > DATA_BITS:
            m.submodules.widener = widener = Widener(self._beats_in, chunk_bits)
            wiring.connect(m, framer.frames, widener.beats)
            chunks = widener.chunks

        # From the placement to the outlet, everything moves together or stands still.
        advance = outlet.words.ready
        stallable = EnableInserter(advance)
        placement = Placement(self._code, lanes, chunk_bits)
        stages: list[WordTransform | Butterfly] = [WordTransform(lanes)]
        stages += [Butterfly(lanes, 1 << layer) for layer in range(log2(words))]
        m.submodules.placement = stallable(placement)
        for number, stage in enumerate(stages):
            m.submodules[f"transform_{number}"] = stallable(stage)

        m.d.comb += [
            placement.chunks.valid.eq(chunks.valid),
            placement.chunks.p.eq(chunks.p),
            chunks.ready.eq(placement.chunks.ready & advance),
            outlet.words.valid.eq(stages[-1].o.valid),
            outlet.words.p.eq(stages[-1].o.p),
        ]
        wiring.connect(m, placement.words, stages[0].i)
        for stage, following in pairwise(stages):
            wiring.connect(m, stage.o, following.i)
        self._expose(m, "s_axis", framer.packets, tdata="bits", tlast="last", tid="tag")
        self._expose(m, "m_axis", outlet.beats, tdata="bits", tlast="last", tid="tag", tuser="misframed")

        if self._harq:
            segment_words = words // self._code.p
            m.submodules.resender = resender = Resender(self._slots, self._code.p, segment_words, lanes)
            # Once the butterflies inside the segments are done, the stream is the segments' own codewords.
            tap = stages[log2(segment_words)].o
            m.d.comb += [resender.codewords.valid.eq(tap.valid & advance), resender.codewords.p.eq(tap.p)]
            self._expose(m, "s_nack", resender.requests, tdata="segment", tid="tag")
            self._expose(
                m, "m_harq", resender.answers, tdata="bits", tlast="last", tid="tag", tuser="declined"
            )
        return m

    def _expose(self, m: Module, prefix: str, inner: stream.Interface, **fields: str) -> None:
        """Join the flat ports `prefix`_* to a stream; `fields` names the payload's field for each port."""
        signals = {"tvalid": inner.valid, "tready": inner.ready}
        signals |= {port: inner.p[field] for port, field in fields.items()}
        for suffix, signal in signals.items():
            name = f"{prefix}_{suffix}"
            port = getattr(self, name)
            m.d.comb += signal.eq(port) if self.signature.members[name].flow == In else port.eq(signal)
