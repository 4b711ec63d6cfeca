"""The polar transform on a stream of words: F^⊗n factors into one butterfly for each bit of a position."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, register, wire
from hdl.blocks.ports import TAG_BITS
from hdl.blocks.storage import Ram
from hdl.cores.encoder.streams import by_case, with_bits, word_layout
from model.timing.beats import log2


class _Stage(wiring.Component):
    """Words in, words out, with gaps allowed and no back-pressure."""

    def __init__(self, width: int, cases: int = 1) -> None:
        self._width = width
        words = stream.Signature(word_layout(width, cases), always_ready=True)
        super().__init__({"i": In(words), "o": Out(words)})


class WordTransform(_Stage):
    """All the butterflies that lie inside a word. The latency is one cycle."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = self.i.p.bits
        for layer in range(log2(self._width)):
            lower = sum(1 << lane for lane in range(self._width) if not lane >> layer & 1)
            summed = Signal(self._width, name=f"summed_{layer}")
            m.d.comb += summed.eq(bits ^ bits.shift_right(1 << layer) & lower)
            bits = summed
        word = Signal.like(self.o.p, reset_less=True)
        m.d.sync += [self.o.valid.eq(self.i.valid), word.eq(with_bits(self.i.p, bits))]
        m.d.comb += self.o.p.eq(word)
        return m


class Butterfly(_Stage):
    """Turns each pair of blocks (a, b) of `span` words into (a+b, b). The latency is `span`+1 cycles.

    Block a waits in RAM. As b comes, a+b leaves and b takes a's place. Then b leaves at a word a cycle,
    whether or not more comes, so it always stays ahead of the next a and a lone frame is not held back.
    """

    def __init__(self, width: int, span: int) -> None:
        self._span = span
        super().__init__(width)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Words in and words out, modulo a pair of blocks: the top bit tells b from a.
        received, sent = (
            Signal(range(2 * self._span), name="received"),
            Signal(range(2 * self._span), name="sent"),
        )
        summing = self.i.valid & received[-1]
        sending = summing | sent[-1]
        addend = Signal(self._width, reset_less=True)
        tag, misframed = (
            Signal(TAG_BITS, reset_less=True, name="tag"),
            Signal(reset_less=True, name="misframed"),
        )

        if self._span == 1:
            waiting, leaving = (
                Signal(self._width, reset_less=True, name="waiting"),
                Signal(self._width, reset_less=True, name="leaving"),
            )
            m.d.sync += leaving.eq(waiting)
            with m.If(self.i.valid):
                m.d.sync += waiting.eq(self.i.p.bits)
        else:
            m.submodules.store = store = memory.Memory(shape=self._width, depth=self._span, init=[])
            write, read = store.write_port(), store.read_port()
            m.d.comb += [
                write.en.eq(self.i.valid),
                write.addr.eq(received[:-1]),
                write.data.eq(self.i.p.bits),
                read.addr.eq(sent[:-1]),
            ]
            leaving = read.data

        m.d.sync += [
            received.eq(received + self.i.valid),
            sent.eq(sent + sending),
            addend.eq(Mux(summing, self.i.p.bits, 0)),
            self.o.valid.eq(sending),
        ]
        with m.If(summing):
            m.d.sync += [tag.eq(self.i.p.tag), misframed.eq(self.i.p.misframed)]
        m.d.comb += self.o.p.eq(Cat(leaving ^ addend, tag, misframed))
        return m


class SkippingButterfly(_Stage):
    """The same for frames of each case's `words`. One of at most `span` words passes unchanged.

    The RAM is a queue. A word of block a leaves as its partner comes; any other is free, and leaves as soon
    as it is at the head. While an a comes in, the free words ahead of it all drain, so no input ever waits.
    """

    def __init__(self, width: int, span: int, words: Sequence[int]) -> None:
        self._span, self._words = span, words
        super().__init__(width, len(words))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        received = Signal(range(2 * self._span))
        free = Signal(range(self._span + 1))
        head = Signal(index_bits(self._span))
        tail = Signal(index_bits(self._span))
        skips = by_case(self.i.p, [words <= self._span for words in self._words])
        paired = wire(m, self.i.valid & ~skips, "paired")
        summing = wire(m, self.i.valid & received[-1], "summing")
        draining = wire(m, free.any() & ~received[-1], "draining")

        queue = Ram(m, "store", self._span, address=tail, word=self.i.p.as_value(), enable=self.i.valid)
        m.d.sync += [
            received.eq(received + paired),
            free.eq(free + (summing | self.i.valid & skips) - draining),
            tail.eq(tail + self.i.valid),
            head.eq(head + (summing | draining)),
            self.o.valid.eq(summing | draining),
        ]
        m.d.comb += self.o.p.eq(queue.read(head) ^ register(m, gate(summing, self.i.p.bits), "addend"))
        return m


def butterflies(width: int, words: Sequence[int]) -> list[_Stage]:
    """The whole transform, for frames of each case's `words`."""
    spans = [1 << layer for layer in range(log2(max(words)))]
    across = [
        SkippingButterfly(width, span, words) if len(words) > 1 else Butterfly(width, span) for span in spans
    ]
    return [WordTransform(width, len(words)), *across]
