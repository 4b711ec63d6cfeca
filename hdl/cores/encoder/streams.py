"""The two ends of the encoder: packets of any length become frames, and words leave through registers."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import pick, wire
from hdl.blocks.ports import TAG_BITS
from model.timing.beats import DATA_BITS, NO_SUCH_CODE


def word_layout(width: int, cases: int = 1) -> data.StructLayout:
    """A piece of a frame. `misframed` says that its packet had the wrong length, on the last piece.

    With several `cases`, `case` is the index of the frame's code. The last one stands for no code.
    """
    return data.StructLayout(
        {"bits": width, "tag": TAG_BITS, "misframed": 1} | ({"case": range(cases)} if cases > 1 else {})
    )


def by_case(word: Any, values: Sequence[int]) -> Value:
    """The one of `values` that belongs to the word's case."""
    return pick(word.case, values) if len(values) > 1 else Value.cast(values[0])


def with_bits(word: Any, bits: Value) -> Value:
    """`word` with other `bits`, of any width."""
    return Cat(bits, word.as_value()[len(word.bits) :])


class Framer(wiring.Component):
    """Gives every packet its case's number of `beats`: a short one is filled with zeros, a long one cut.

    It has no latency. `ready` depends on `frames.ready` and on state, never on `valid`. The tag is
    right on a frame's first beat.
    """

    def __init__(self, beats: Sequence[int], user_bits: int) -> None:
        self._beats = beats
        packet = {"bits": DATA_BITS, "tag": TAG_BITS, "last": 1} | ({"user": user_bits} if user_bits else {})
        frames = stream.Signature(word_layout(DATA_BITS, len(beats)))
        super().__init__({"packets": In(stream.Signature(data.StructLayout(packet))), "frames": Out(frames)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        packets, frames, none = self.packets, self.frames, len(self._beats) - 1
        beat = Signal(range(max(*self._beats, 2)))
        filling = Signal()
        cutting = Signal()
        final = wire(m, beat == by_case(frames.p, [beats - 1 for beats in self._beats]), "final_beat")
        if none:
            held_case = Signal.like(frames.p.case, name="held_case", reset_less=True)
            m.d.sync += held_case.eq(frames.p.case)
            m.d.comb += frames.p.case.eq(
                Mux(beat == 0, Mux(packets.p.user < none, packets.p.user, none), held_case)
            )

        m.d.comb += [
            frames.valid.eq(filling | packets.valid & ~cutting),
            frames.p.bits.eq(Mux(filling, 0, packets.p.bits)),
            frames.p.tag.eq(packets.p.tag),
            frames.p.misframed.eq(filling | ~packets.p.last),
            packets.ready.eq(cutting | frames.ready & ~filling),
        ]
        with m.If(frames.valid & frames.ready):
            m.d.sync += [
                beat.eq(Mux(final, 0, beat + 1)),
                filling.eq(~final & (filling | packets.p.last)),
                cutting.eq(final & ~filling & ~packets.p.last),
            ]
        with m.If(cutting & packets.valid & packets.p.last):
            m.d.sync += cutting.eq(0)
        return m


class Widener(wiring.Component):
    """Gathers each case's `beats` into chunks of `width` bits, and queues a frame of them in RAM.

    An encoder with more than 32 lanes uses data in bursts that the input could not follow; with
    the queue, the input runs ahead while frozen words are sent.
    """

    def __init__(self, beats: Sequence[int], width: int) -> None:
        self._beats, self._slots = beats, width // DATA_BITS
        super().__init__(
            {
                "beats": In(stream.Signature(word_layout(DATA_BITS, len(beats)))),
                "chunks": Out(stream.Signature(word_layout(width, len(beats)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beats = self.beats
        chunk = Signal.like(self.chunks.p, reset_less=True)
        full = Signal()
        beat = Signal(range(max(self._beats)))
        slot = Signal(range(self._slots))
        final = wire(m, beat == by_case(beats.p, [count - 1 for count in self._beats]), "final_beat")
        closes = final | (slot == self._slots - 1)

        # Three entries more than a frame cover the queue's own latency.
        depth = -(-max(self._beats) // self._slots) + 3
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=len(chunk.as_value()), depth=depth)
        m.d.comb += [
            beats.ready.eq(queue.w_rdy),
            queue.w_en.eq(full),
            queue.w_data.eq(chunk),
            self.chunks.valid.eq(queue.r_rdy),
            self.chunks.p.eq(queue.r_data),
            queue.r_en.eq(self.chunks.ready),
        ]
        with m.If(beats.ready):
            m.d.sync += full.eq(beats.valid & closes)
        with m.If(beats.valid & beats.ready):
            m.d.sync += [
                chunk.bits.word_select(slot, DATA_BITS).eq(beats.p.bits),
                chunk.misframed.eq(beats.p.misframed),
                beat.eq(Mux(final, 0, beat + 1)),
                slot.eq(Mux(closes, 0, slot + 1)),
            ]
            with m.If(beat == 0):
                m.d.sync += chunk.tag.eq(beats.p.tag)
            if len(self._beats) > 1:
                m.d.sync += chunk.case.eq(beats.p.case)
        return m


def status_bits(cases: int) -> int:
    return NO_SUCH_CODE.bit_length() if cases > 1 else 1


class Outlet(wiring.Component):
    """Sends each case's `words` from registers, one cycle after they come, and gives the last its `status`.

    `words.ready` is a register too, so that it can enable the whole pipeline before it.
    """

    def __init__(self, words: Sequence[int], width: int) -> None:
        self._words = words
        beat = data.StructLayout(
            {"bits": width, "tag": TAG_BITS, "status": status_bits(len(words)), "last": 1}
        )
        super().__init__(
            {
                "words": In(stream.Signature(word_layout(width, len(words)))),
                "beats": Out(stream.Signature(beat)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, beats = self.words, self.beats
        index = Signal(range(max(*self._words, 2)))
        last = wire(m, index == by_case(words.p, [count - 1 for count in self._words]), "last")
        status = words.p.misframed & last
        if len(self._words) > 1:
            status = Mux(words.p.case == len(self._words) - 1, NO_SUCH_CODE, status)
        arriving, spare, sending = (
            Signal.like(beats.p, name=name, reset_less=True) for name in ("arriving", "spare", "sending")
        )
        room = Signal(init=1)

        m.d.comb += [
            arriving.eq(Cat(words.p.bits, words.p.tag, status, last)),
            words.ready.eq(room),
            beats.p.eq(sending),
        ]
        with m.If(words.valid & room):
            m.d.sync += [index.eq(Mux(last, 0, index + 1)), spare.eq(arriving), room.eq(0)]
        with m.If(beats.ready | ~beats.valid):
            m.d.sync += [beats.valid.eq(words.valid | ~room), room.eq(1)]
            with m.If(words.valid | ~room):
                m.d.sync += sending.eq(Mux(room, arriving, spare))
        return m
