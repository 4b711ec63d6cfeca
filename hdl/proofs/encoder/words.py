"""Where the words are in the encoder of several codes, and the invariants that frame them."""

from itertools import accumulate
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Mux, Value

from hdl.blocks.logic import pick, wire
from hdl.cores.encoder.placement import plan_words
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Stream
from hdl.proofs.order import beat_number
from model.timing.beats import DATA_BITS, log2
from model.workloads.one_code import Designed


class Word(NamedTuple):
    """A place for one word. If that `ends` a frame, the frame has `length` words."""

    valid: Value
    ends: Value
    tag: Value
    length: Value


class Words:
    """Walks from the input to the output, and collects the places and the `facts` that hold of them.

    At each point it knows how many words of a frame have passed, and that frame's case. Every counter of
    the core must agree. The core has at most 32 lanes, and so no widener.
    """

    def __init__(self, h: Harness, workload: Designed, source: Stream, sink: Stream) -> None:
        assert workload.lanes <= DATA_BITS
        self._h = h
        self._takes = [
            [plan.takes for plan in plan_words(code, workload.lanes, DATA_BITS)] for code in workload.codes
        ] + [[True]]
        self.lengths = [code.n // workload.lanes for code in workload.codes] + [1]
        """The words of each case. The last case is an index with no code."""
        self.facts: list[Value] = []
        self.pipeline: list[Word] = []
        """The places from the window to the last butterfly."""
        self.midway = source.midway(h)
        self.sent = beat_number(h, sink, max(self.lengths))

        self._case: Value = h["placement.window__case"]
        self.fetched = self._passed = self._placement()
        """The words that the placement has made of a frame that it has yet to end."""
        self.unfetched = Word(
            self.fetched.any(), self.fetched.any(), h["placement.window__tag"], self._length
        )
        self._framer()
        self._register("placement.window_valid", "placement.window")
        self._register("placement.aligned_valid", "placement.aligned")
        self._register("placement.words__valid", "placement.placed")
        self._register("transform_0.o__valid", "transform_0.word")
        for layer in range(log2(max(self.lengths))):
            self._butterfly(f"transform_{layer + 1}", 1 << layer)
        self.outlet = self._outlet(sink)
        """The spare register, and that of the output."""

    @property
    def _length(self) -> Value:
        return self._count(pick(self._case, self.lengths))

    def _count(self, value: Value) -> Value:
        return wire(self._h.m, value, "count", max(self.lengths).bit_length())

    def _placement(self) -> Value:
        """Between frames it waits for a chunk. Within one, it is at a row of that frame's case."""
        h = self._h
        starting, row, takes = (h[f"placement.{name}"] for name in ("starting", "following", "takes"))
        first_rows = list(accumulate(self.lengths[:-1], initial=0))
        within = (
            (self._case == case) & (row == first_rows[case] + word) & (takes == plan[word])
            for case, plan in enumerate(self._takes)
            for word in range(1, len(plan))
        )
        self.facts.append(Mux(starting, takes, Cat(within).any()))
        return self._count(Mux(starting, 0, row - pick(self._case, first_rows)))

    def _framer(self) -> None:
        """It has given the chunks that the placement has taken."""
        h = self._h
        beat, filling, cutting = (h[f"framer.{name}"] for name in ("beat", "filling", "cutting"))
        given = [[sum(plan[:word]) % sum(plan) for word in range(len(plan))] for plan in self._takes]
        self.facts += [
            beat == pick(self._case, [pick(self.fetched, beats) for beats in given]),
            Mux(beat.any(), ~cutting & (h["framer.held_case"] == self._case), ~filling),
            self.midway == cutting | beat.any() & ~filling,
        ]

    def _register(self, valid: str, word: str) -> None:
        self._place(self._h[valid], self._h[f"{word}__case"], self._h[f"{word}__tag"])

    def _place(self, valid: Value, case: Value, tag: Value) -> None:
        """A word belongs to the frame that is passing. If there is none, it is the last of another."""
        h, midframe = self._h, self._passed.any()
        self.facts.append(~valid | Mux(midframe, case == self._case, case < len(self.lengths)))
        self._case = wire(h.m, Mux(valid, case, self._case), "case")
        self.pipeline.append(Word(valid, valid & ~midframe, tag, self._length))
        self._passed = self._count(Mux(valid, Mux(midframe, self._passed, self._length) - 1, self._passed))

    def _butterfly(self, name: str, span: int) -> None:
        """Its RAM is a queue. That is full while a block b comes, and its free words are then just b's."""
        h = self._h
        received, free = h[f"{name}.received"], h[f"{name}.free"]
        level = wire(h.m, Mux(received[-1], span, free + received), "level")
        self.facts += [
            received == Mux(self._length > span, self._passed[: len(received)], 0),
            Mux(received[-1], free == received[:-1], level <= span),
        ]
        head: Value = Const(0)
        store = [f"{name}.store"]
        if span > 1:
            head, store = h[f"{name}.head"], [f"{name}.store[{index}]" for index in range(span)]
            self.facts.append(h[f"{name}.tail"] == (head + level)[: len(head)])
        cases, tags = (
            [h.fields(word, field, like="transform_0.word") for word in store] for field in ("case", "tag")
        )
        for ahead in reversed(range(span)):
            self._place(level > ahead, pick(head + ahead, cases), pick(head + ahead, tags))
        self._register(f"{name}.o__valid", f"{name}.o__payload")

    def _outlet(self, sink: Stream) -> list[Word]:
        """Its words have no case any more, so they are counted on from the beats that have left."""
        h, words = self._h, list[Word]()
        spare = Stream(~h["outlet.room"], h["outlet.spare__tag"], last=h["outlet.spare__last"])
        gone: Value = self.sent
        for stream in (sink, spare):
            length = self._count(gone + 1)
            words.insert(0, Word(stream.offered, stream.offered & stream.last, stream.label, length))
            gone = self._count(Mux(stream.offered, Mux(stream.last, 0, length), gone))
            self.facts.append(gone < max(self.lengths))
        self.facts += [
            gone == self._passed,
            h["outlet.index"] == self._passed,
            ~spare.offered | sink.offered,
        ]
        return words
