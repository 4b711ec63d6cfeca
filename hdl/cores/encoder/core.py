"""The transmitter that matches a decoder: segment CRCs, placement and the polar transform."""

from itertools import pairwise

from amaranth import EnableInserter, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In

from hdl.blocks.logic import out_of_reset
from hdl.blocks.ports import SEGMENT_BITS, TAG_BITS, stream_ports, user_port
from hdl.cores.encoder.harq import Resender
from hdl.cores.encoder.placement import Placement
from hdl.cores.encoder.streams import Framer, Outlet, Widener, status_bits
from hdl.cores.encoder.transform import butterflies
from model.codes.code import Code
from model.timing.beats import DATA_BITS, beats_for, log2
from model.workloads.one_code import Designed

# Frames that the HARQ ring holds and that have not yet left in full: the pipeline behind it touches no more.
_UNSENT_FRAMES = 3


def _cases(workload: Designed) -> list[Code | None]:
    """The codes, and if s_axis_tuser selects among them, None for an index that has no code."""
    return [*workload.codes, None] if workload.user_bits else [*workload.codes]


def encoder_ports(workload: Designed) -> dict[str, wiring.Member]:
    """The encoder's ports by name, without `clk` and `rst`."""
    code_bits = {
        "tdata": workload.lanes,
        "tlast": 1,
        "tid": TAG_BITS,
        "tuser": status_bits(len(_cases(workload))),
    }
    ports = stream_ports("s_axis", tdata=DATA_BITS, tlast=1, tid=TAG_BITS, **user_port(workload))
    ports |= stream_ports("m_axis", **code_bits)
    if workload.architecture.harq:
        ports |= stream_ports("s_nack", tdata=SEGMENT_BITS, tid=TAG_BITS) | stream_ports(
            "m_harq", **code_bits
        )
    return ports


def encoder_cycles(code: Code, lanes: int) -> int:
    """Cycles between frames with no stalls: the beats of the busier stream."""
    return max(beats_for(code.k), code.n // lanes)


def held_frames(code: Code, lanes: int) -> int:
    """How many of the frames that it sent last an encoder with HARQ is sure to hold.

    A link's registers hold more frames when frames are short, and short frames cost little.
    """
    slots = 8 if code.n // lanes >= 16 else 16
    return slots - _UNSENT_FRAMES


class Encoder(wiring.Component):
    """Encodes a frame every `encoder_cycles` cycles. No output depends combinationally on an input.

    `s_axis` takes the K data bits in beats of 32, the earliest in bit 0, as the decoder returns them.
    `m_axis` sends the N code bits in beats of `lanes`, the earliest in bit 0, under the same `tid`. A packet
    that is too short is filled with zeros and one that is too long is cut; either sets `m_axis_tuser` on
    the last beat. With several codes, `s_axis_tuser` selects one; they share all but their CRCs.

    With HARQ, `s_nack` takes a decoder's requests (`tid` the frame, `tdata` the segment), and `m_harq`
    answers each with that segment's own codeword. `m_harq_tuser` declines. The last `held_frames` frames
    that were sent are always held.
    """

    def __init__(self, workload: Designed) -> None:
        self._workload = workload
        super().__init__(encoder_ports(workload))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        workload, lanes, cases = self._workload, self._workload.lanes, _cases(self._workload)
        beats = [beats_for(code.k) if code else 1 for code in cases]
        words = [code.n // lanes if code else 1 for code in cases]
        chunk_bits = min(max(lanes, DATA_BITS), max(beats) * DATA_BITS)
        running = out_of_reset(m)

        m.submodules.framer = framer = Framer(beats, workload.user_bits)
        m.submodules.outlet = outlet = Outlet(words, lanes)
        chunks = framer.frames
        if chunk_bits > DATA_BITS:
            m.submodules.widener = widener = Widener(beats, chunk_bits)
            wiring.connect(m, framer.frames, widener.beats)
            chunks = widener.chunks

        # From the placement to the outlet, everything moves together or stands still.
        advance = outlet.words.ready
        stallable = EnableInserter(advance)
        placement, stages = Placement(cases, lanes, chunk_bits), butterflies(lanes, words)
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
        selector = dict.fromkeys(user_port(workload), "user")
        self._expose(m, running, "s_axis", framer.packets, tdata="bits", tlast="last", tid="tag", **selector)
        self._expose(
            m, running, "m_axis", outlet.beats, tdata="bits", tlast="last", tid="tag", tuser="status"
        )

        if workload.architecture.harq:
            (code,) = workload.codes
            segment_words, slots = code.segment_length // lanes, held_frames(code, lanes) + _UNSENT_FRAMES
            m.submodules.resender = resender = Resender(slots, code.p, segment_words, lanes)
            # Once the butterflies inside the segments are done, the stream is the segments' own codewords.
            tap = stages[log2(segment_words)].o
            m.d.comb += [resender.codewords.valid.eq(tap.valid & advance), resender.codewords.p.eq(tap.p)]
            self._expose(m, running, "s_nack", resender.requests, tdata="segment", tid="tag")
            self._expose(
                m,
                running,
                "m_harq",
                resender.answers,
                tdata="bits",
                tlast="last",
                tid="tag",
                tuser="declined",
            )
        return m

    def _expose(
        self, m: Module, running: Signal, prefix: str, inner: stream.Interface, **fields: str
    ) -> None:
        """Join the flat ports `prefix`_* to a stream; `fields` names the payload's field for each port.

        An input takes nothing until the encoder is `running`.
        """
        signals = {port: inner.p[field] for port, field in fields.items()}
        valid, ready = getattr(self, f"{prefix}_tvalid"), getattr(self, f"{prefix}_tready")
        if prefix.startswith("s"):
            m.d.comb += [inner.valid.eq(valid & running), ready.eq(inner.ready & running)]
        else:
            m.d.comb += [valid.eq(inner.valid), inner.ready.eq(ready)]
        for suffix, signal in signals.items():
            name = f"{prefix}_{suffix}"
            port = getattr(self, name)
            m.d.comb += signal.eq(port) if self.signature.members[name].flow == In else port.eq(signal)
