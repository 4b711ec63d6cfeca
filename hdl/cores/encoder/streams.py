"""The two ends of the encoder: packets of any length become frames, and words leave through registers."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.ports import TAG_BITS
from model.timing.beats import DATA_BITS


def word_layout(width: int) -> data.StructLayout:
    """A piece of a frame. `misframed` says that its packet had the wrong length, on the last piece."""
    return data.StructLayout({"bits": width, "tag": TAG_BITS, "misframed": 1})


class Framer(wiring.Component):
    """Makes exactly `beats` beats of every packet: a short one is filled with zeros, a long one is cut.

    It has no latency. `ready` depends on `frames.ready` and on state, never on `valid`. The tag is
    right on a frame's first beat.
    """

    def __init__(self, beats: int) -> None:
        self._beats = beats
        packet = data.StructLayout({"bits": DATA_BITS, "tag": TAG_BITS, "last": 1})
        super().__init__(
            {"packets": In(stream.Signature(packet)), "frames": Out(stream.Signature(word_layout(DATA_BITS)))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        packets, frames = self.packets, self.frames
        beat = Signal(range(max(self._beats, 2)))
        filling, cutting = Signal(), Signal()
        final = beat == self._beats - 1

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
    """Gathers a frame's `beats` beats into chunks of `width` bits, and queues a frame of them in RAM.

    An encoder with more than 32 lanes uses data in bursts that the input could not follow; with
    the queue, the input runs ahead while frozen words are sent.
    """

    def __init__(self, beats: int, width: int) -> None:
        self._beats, self._slots = beats, width // DATA_BITS
        super().__init__(
            {
                "beats": In(stream.Signature(word_layout(DATA_BITS))),
                "chunks": Out(stream.Signature(word_layout(width))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beats = self.beats
        chunk = Signal.like(self.chunks.p, reset_less=True)
        full = Signal()
        beat, slot = Signal(range(self._beats)), Signal(range(self._slots))
        final = beat == self._beats - 1
        closes = final | (slot == self._slots - 1)

        # Three entries more than a frame cover the queue's own latency.
        depth = -(-self._beats // self._slots) + 3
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
        return m


class Outlet(wiring.Component):
    """Sends frames of `words` words from registers, one cycle after they come, and marks the last.

    `words.ready` is a register too, so that it can enable the whole pipeline before it.
    """

    def __init__(self, words: int, width: int) -> None:
        self._words = words
        beat = data.StructLayout({**word_layout(width).members, "last": 1})
        super().__init__(
            {"words": In(stream.Signature(word_layout(width))), "beats": Out(stream.Signature(beat))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, beats = self.words, self.beats
        index = Signal(range(max(self._words, 2)))
        last = index == self._words - 1
        arriving, spare, sending = (
            Signal.like(beats.p, name=name, reset_less=True) for name in ("arriving", "spare", "sending")
        )
        room = Signal(init=1)

        m.d.comb += [
            arriving.eq(Cat(words.p.bits, words.p.tag, words.p.misframed & last, last)),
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
