"""The encoder's side of HARQ: it keeps the segments' own codewords of recent frames, and resends them."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.ports import SEGMENT_BITS, TAG_BITS
from hdl.cores.encoder.streams import word_layout


class Resender(wiring.Component):
    """A ring of `slots` frames in RAM, each of `segments` codewords of `words` words.

    `codewords` fills the ring and is never held up. Each of `requests` gets one packet of `words`
    `answers`, from the newest frame with its tag; the search takes a cycle for each newer frame. If there
    is no such frame or segment, or from the moment the frame is overwritten, the beats are zero and
    `declined`.
    """

    def __init__(self, slots: int, segments: int, words: int, width: int) -> None:
        self._slots, self._segments, self._words, self._width = slots, segments, words, width
        request = data.StructLayout({"tag": TAG_BITS, "segment": SEGMENT_BITS})
        answer = data.StructLayout({"bits": width, "tag": TAG_BITS, "declined": 1, "last": 1})
        super().__init__(
            {
                "codewords": In(stream.Signature(word_layout(width), always_ready=True)),
                "requests": In(stream.Signature(request)),
                "answers": Out(stream.Signature(answer)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        codewords, requests, answers = self.codewords, self.requests, self.answers
        place = data.StructLayout(
            {"word": range(self._words), "segment": range(self._segments), "slot": range(self._slots)}
        )
        m.submodules.ring = ring = memory.Memory(shape=self._width, depth=1 << place.size, init=[])
        m.submodules.tags = tags = memory.Memory(shape=TAG_BITS, depth=self._slots, init=[])
        write, read = ring.write_port(), ring.read_port()
        write_tag, read_tag = tags.write_port(), tags.read_port(domain="comb")

        # Views of plain signals: a signal with this layout would declare its empty fields as wires.
        head, cursor = place(Signal(place.size, name="head")), place(Signal(place.size, name="cursor"))
        whole = Signal(self._slots)
        m.d.comb += [
            write.en.eq(codewords.valid),
            write.addr.eq(head),
            write.data.eq(codewords.p.bits),
            write_tag.en.eq(codewords.valid),
            write_tag.addr.eq(head.slot),
            write_tag.data.eq(codewords.p.tag),
            read.addr.eq(cursor),
            read_tag.addr.eq(cursor.slot),
        ]
        with m.If(codewords.valid):
            m.d.sync += [
                head.eq(head.as_value() + 1),
                whole.bit_select(head.slot, 1).eq(Cat(head.word, head.segment, 1).all()),
            ]

        tried = Signal(range(self._slots))
        intact, genuine = Signal(name="intact"), Signal(name="genuine")
        overwriting = codewords.valid & (head.slot == cursor.slot)
        free = answers.ready | ~answers.valid
        final = Cat(cursor.word, 1).all()
        answer, fetched, last = (
            Signal.like(answers.p, name="answer"),
            Signal(name="fetched"),
            Signal(name="last"),
        )
        m.d.comb += [read.en.eq(free), answers.p.eq(answer)]
        with m.If(free):  # a register after the RAM, whose output is slow
            m.d.sync += [
                fetched.eq(0),
                genuine.eq(0),
                answers.valid.eq(fetched),
                answer.bits.eq(Mux(genuine, read.data, 0)),
                answer.declined.eq(~genuine),
                answer.last.eq(last),
            ]

        searching, sending = Signal(name="searching"), Signal(name="sending")
        m.d.comb += requests.ready.eq(~(searching | sending | fetched | answers.valid))
        with m.If(requests.valid & requests.ready):
            m.d.sync += [
                searching.eq(1),
                answer.tag.eq(requests.p.tag),
                cursor.segment.eq(requests.p.segment),
                cursor.slot.eq(head.slot - 1),
                tried.eq(0),
                intact.eq(requests.p.segment < self._segments),
            ]

        found = (whole >> cursor.slot)[0] & (read_tag.data == answer.tag) & ~overwriting
        with m.If(searching):
            with m.If(found | tried.all()):
                m.d.sync += [searching.eq(0), sending.eq(1), intact.eq(intact & found)]
            with m.Else():
                m.d.sync += [cursor.slot.eq(cursor.slot - 1), tried.eq(tried + 1)]

        with m.If(sending & overwriting):
            m.d.sync += intact.eq(0)
        with m.If(sending & free):
            m.d.sync += [
                sending.eq(~final),
                fetched.eq(1),
                genuine.eq(intact & ~overwriting),
                last.eq(final),
                cursor.word.eq(cursor.word + 1),
            ]
        return m
