"""Builds u, a word each cycle: the data in its positions, each segment's CRC behind it, zeros elsewhere."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import one_of, wire
from hdl.cores.encoder.crc import SegmentCrc
from hdl.cores.encoder.streams import by_case, with_bits, word_layout
from model.codes.code import Code
from model.timing.beats import log2

_LOGIC_ROWS = 256


@dataclass(frozen=True)
class WordPlan:
    """Where one word of u finds its data."""

    takes: bool
    """A chunk must enter the window: the word holds its first bit, or is the frame's first."""
    offset: int
    """Where its first data bit lies in the window of the two latest chunks."""
    lanes: tuple[int, ...]
    """The lanes that carry data."""

    def moves(self, layers: int) -> list[int]:
        """For each layer, a mask of the lanes that take the bit 2^layer below them.

        A bit travels its distance one binary digit at a time, the highest first. Distances never
        fall from one bit to the next, so no two bits meet.
        """
        moves = [0] * layers
        for source, lane in enumerate(self.lanes):
            for layer in range(layers):
                steps = lane - source >> layer
                moves[layer] |= (steps & 1) << source + (steps << layer)
        return moves


def plan_words(code: Code, width: int, chunk_bits: int) -> list[WordPlan]:
    """The plan of each word of `width` positions, when the data comes in chunks of `chunk_bits`."""
    lanes: list[list[int]] = [[] for _ in range(code.n // width)]
    for segment in code.segments:
        for position in segment.positions[: segment.data_bits]:
            lanes[position // width].append(position % width)
    plans, used, taken = [], 0, 0
    for word in lanes:
        takes = not taken or used + len(word) > taken
        taken += takes * chunk_bits
        plans.append(WordPlan(takes, used - taken + 2 * chunk_bits if word else 0, tuple(word)))
        used += len(word)
    return plans


class Placement(wiring.Component):
    """Turns a frame's chunks of data into the N/`width` words of u, in three stages.

    Fetch slides a window of two chunks along the data, align shifts a word's data to the bottom, and
    spread moves each bit to its lane and adds the CRC bits. ROMs hold what each word needs of them.
    A word never holds more data than a chunk, so one word leaves every cycle while chunks keep coming.
    The ROMs hold the words of all `codes` in a row. A code of None has one word of zeros.
    """

    def __init__(self, codes: Sequence[Code | None], width: int, chunk_bits: int) -> None:
        self._codes, self._width, self._chunk_bits = codes, width, chunk_bits
        plans = [plan_words(code, width, chunk_bits) if code else [WordPlan(True, 0, ())] for code in codes]
        self._plans = [plan for own in plans for plan in own]
        self._starts = list(accumulate(map(len, plans), initial=0))
        self._chunks = max(sum(plan.takes for plan in own) for own in plans)
        super().__init__(
            {
                "chunks": In(stream.Signature(word_layout(chunk_bits, len(codes)))),
                "words": Out(stream.Signature(word_layout(width, len(codes)), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chunks, plans = self.chunks, self._plans
        following, aligning, spreading = (
            Signal(range(max(len(plans), 2)), name=name) for name in ("following", "aligning", "spreading")
        )
        window = Signal(word_layout(2 * self._chunk_bits, len(self._codes)), reset_less=True)
        aligned, placed = (
            Signal(word_layout(self._width, len(self._codes)), name=name, reset_less=True)
            for name in ("aligned", "placed")
        )
        window_valid, aligned_valid, fresh = (
            Signal(name=name) for name in ("window_valid", "aligned_valid", "fresh")
        )
        newest = Signal(range(max(self._chunks, 2)))

        takes = Signal(init=1)
        starting = Signal(init=1)
        fetch = chunks.valid | ~takes
        fetching: Value = following
        if len(self._codes) > 1:
            fetching = wire(m, Mux(starting, by_case(chunks.p, self._starts[:-1]), following), "fetching")
        final = wire(m, one_of(fetching, *(start - 1 for start in self._starts[1:])), "final_word")
        next_takes = (Cat(Const(plan.takes, 1) for plan in plans[1:] + plans[:1]) >> fetching)[0]
        m.d.comb += chunks.ready.eq(takes)
        m.d.sync += [window_valid.eq(fetch), fresh.eq(fetch & takes), aligning.eq(fetching)]
        with m.If(fetch):
            m.d.sync += [
                following.eq(Mux(final, 0, fetching + 1)),
                takes.eq(next_takes),
                starting.eq(final),
            ]
            with m.If(starting):
                m.d.sync += window.eq(with_bits(chunks.p, window.bits))
            with m.If(takes):
                m.d.sync += [
                    window.bits.eq(Cat(window.bits[self._chunk_bits :], chunks.p.bits)),
                    window.misframed.eq(chunks.p.misframed),
                    newest.eq(Mux(starting, 0, newest + 1)),
                ]

        m.d.sync += [aligned_valid.eq(window_valid), spreading.eq(aligning)]
        m.d.sync += aligned.eq(with_bits(window, self._align(m, window.bits, fetching)))

        crc_bits = self._crc_bits(m, window.bits[self._chunk_bits :], newest, fresh, spreading)
        m.d.sync += self.words.valid.eq(aligned_valid)
        m.d.sync += placed.eq(with_bits(aligned, self._spread(m, aligned.bits, aligning) | crc_bits))
        m.d.comb += self.words.p.eq(placed)
        return m

    def _align(self, m: Module, window: Value, next_word: Value) -> Value:
        """The window from the word's offset on. The longest shift comes first, as it narrows the rest."""
        offsets = [plan.offset for plan in self._plans]
        offset = _rom(m, "offsets", range(max(*offsets, 1) + 1), offsets, next_word)
        for layer in reversed(range(len(offset))):
            shifted = Signal(self._width + (1 << layer) - 1, name=f"shifted_{layer}")
            m.d.comb += shifted.eq(Mux(offset[layer], window[1 << layer :], window))
            window = shifted
        return window

    def _spread(self, m: Module, bits: Value, next_word: Value) -> Value:
        layers = log2(self._width)
        rows = [[*plan.moves(layers), sum(1 << lane for lane in plan.lanes)] for plan in self._plans]
        *moves, keep = _rom(m, "routes", data.ArrayLayout(self._width, layers + 1), rows, next_word)
        for layer in reversed(range(layers)):
            moved, move = Signal(self._width, name=f"moved_{layer}"), moves[layer]
            m.d.comb += moved.eq(bits.shift_left(1 << layer) & move | bits & ~move)
            bits = moved
        return bits & keep

    def _crc_bits(self, m: Module, chunk: Value, index: Value, fresh: Value, word: Value) -> Value:
        """The CRC bits that fall in `word`, in their lanes."""
        by_word: dict[int, dict[int, Value]] = defaultdict(dict)
        segments = [
            (start, segment)
            for start, code in zip(self._starts, self._codes, strict=False)
            for segment in (code.segments if code else ())
        ]
        for number, (start, segment) in enumerate(segments):
            # The register's start adds a constant, which is all that the CRC of no data has.
            remainder: Value = Const(segment.crc.offset(segment.data_bits), segment.crc.width)
            if segment.crc.width and segment.data_bits:
                crc = m.submodules[f"crc_{number}"] = SegmentCrc(segment, self._chunk_bits, self._chunks)
                m.d.comb += [crc.valid.eq(fresh), crc.index.eq(index), crc.chunk.eq(chunk)]
                remainder = wire(m, crc.remainder ^ remainder, f"crc{number}")
            for power, position in enumerate(reversed(segment.positions[segment.data_bits :])):
                by_word[start + position // self._width][position % self._width] = remainder[power]
        crc_bits = Signal(self._width)
        for number, lanes in sorted(by_word.items()):
            with m.If(word == number):
                m.d.comb += [crc_bits[lane].eq(bit) for lane, bit in lanes.items()]
        return crc_bits


def _rom(m: Module, name: str, shape: range | data.Layout, rows: list, address: Value) -> Signal | data.View:
    """Row `address` of a table, one cycle later."""
    rows = rows * 2 if len(rows) == 1 else rows  # Verilog has no address of no bits
    # A short table would waste a RAM block, whose slow output would also set the clock.
    attrs = {"rom_style": "logic"} if len(rows) <= _LOGIC_ROWS else {}
    m.submodules[name] = table = memory.Memory(shape=shape, depth=len(rows), init=rows, attrs=attrs)
    port = table.read_port()
    m.d.comb += port.addr.eq(address)
    return port.data
