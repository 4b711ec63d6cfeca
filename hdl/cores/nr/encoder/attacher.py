"""Segmentation, padding, the CRC and the input interleaver (TS 38.212, 5.1, 5.2.1 and 5.3.1.1)."""

from collections.abc import Collection
from typing import Any

import numpy as np
from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import gate, index_bits, pick, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.blocks.storage import read_rom
from hdl.cores.nr.encoder.stage import BEAT_BITS, Stage, last_word, word_bits
from hdl.cores.nr.masks import Masks
from hdl.cores.nr.sizes import Sizes
from model.nr.code import RNTI_BITS
from model.nr.tables import CRC6, CRC11, CRC24C, INPUT_INTERLEAVER
from model.timing.beats import DATA_BITS, log2
from model.timing.nr.encoder import ATTACHING_CYCLES
from model.timing.nr.preparation import WORD

BIT_BITS = Sizes["k"].width
"""Of a bit's place in a block. Places count from the block's end, where the interleaver is aligned."""

_DISTANCES = len(INPUT_INTERLEAVER) - 1 - np.array(INPUT_INTERLEAVER)[::-1]
_ORDER_BITS = index_bits(len(_DISTANCES))
# Read from its end, the interleaver is a few runs of rising distances. A shorter block cuts the end off each.
_RUNS = np.cumsum(np.diff(_DISTANCES, prepend=-1) < 0)
_Entry = data.StructLayout({"place": _ORDER_BITS, "run": index_bits(int(_RUNS[-1]) + 1)})


class Attacher(Stage):
    """Writes a block's K interleaved bits to a RAM, one a cycle, while the masks are made. A packet with two
    blocks gives two jobs.

    Once a job has been passed on, the masks' words follow, one a cycle while `copies` is high. `bit` is the
    one at `place` (from the end, then the job's half) two cycles after `placing`.
    """

    def __init__(self, links: Collection[str]) -> None:
        self._links = links
        payload = {"reading": Out(1), "address": Out(BEAT_BITS + 1), "payload": In(DATA_BITS)}
        masks = {"copies": Out(1), "information": Out(WORD), "parity": Out(WORD)}
        super().__init__(payload | masks | {"placing": In(1), "place": In(BIT_BITS + 1), "bit": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job, sizes = self.job, self.job.sizes
        m.submodules.masks = masks = Masks(self._links)
        walking, attached, copying, waiting, second = (
            Signal(name=name) for name in ("walking", "attached", "copying", "waiting", "second")
        )
        ends = wire(m, attached & masks.ready & ~waiting, "ends")
        begins = self.hold(m, ends, again=~job.final)

        # A new packet's masks wait until the last packet's have been copied.
        word, last = (Signal(word_bits(self._links), name=name, reset_less=True) for name in ("word", "last"))
        with m.If(masks.start):
            m.d.sync += waiting.eq(0)
        with m.If(begins & ~second):
            m.d.sync += waiting.eq(1)
        m.d.comb += [masks.start.eq(waiting & ~copying), masks.sizes.eq(sizes), masks.word.eq(word)]
        m.d.comb += [self.information.eq(masks.information), self.parity.eq(masks.parity)]
        m.d.sync += [self.copies.eq(copying), word.eq(word + 1), copying.eq(copying & (word != last))]
        with m.If(self.done.valid & self.done.ready):
            m.d.sync += second.eq(~job.final)
            with m.If(sizes.legal):
                m.d.sync += [copying.eq(1), word.eq(0), last.eq(last_word(sizes, len(word)))]

        distance, index = (
            Signal(BIT_BITS, reset_less=True, name="distance"),
            Signal(len(sizes.a), reset_less=True, name="index"),
        )
        crc_bits = Mux(sizes.uplink, Mux(sizes.short, CRC6.width, CRC11.width), CRC24C.width)
        is_data = Signal(reset_less=True)
        m.d.sync += [distance.eq(distance - 1), walking.eq(walking & distance.any())]
        with m.If(distance == register(m, crc_bits, "crc_bits")):
            m.d.sync += is_data.eq(0)
        with m.If(walking & is_data):
            m.d.sync += index.eq(index + 1)
        with m.If(begins):
            m.d.sync += [walking.eq(1), is_data.eq(1), distance.eq(sizes.k - 1)]
            with m.If(~second):  # the zero before an odd payload is its bit −1
                m.d.sync += index.eq(-(sizes.split & sizes.a[0]))

        writes = Line(m, walking, "walked", valid=True)
        bit = self._attach(m, begins, writes, is_data, self._read(m, walking, index), distance)
        ram = BlockRam(m, "bits", 1, 2 << BIT_BITS)
        ram.write(Cat(self._interleave(m, distance), self.half), bit, writes[ATTACHING_CYCLES])
        m.d.comb += self.bit.eq(ram.read_registered(self.place, self.placing))
        with m.If(writes[ATTACHING_CYCLES] & ~writes[ATTACHING_CYCLES - 1]):
            m.d.sync += attached.eq(1)
        with m.If(ends):
            m.d.sync += attached.eq(0)
        return m

    def _read(self, m: Module, walking: Value, index: Value) -> Value:
        """The payload's bit, three cycles later. It is zero beyond the payload and beyond a short packet."""
        beat, lane = index[log2(DATA_BITS) :], index[: log2(DATA_BITS)]
        m.d.comb += [self.reading.eq(walking), self.address.eq(Cat(beat, self.job.half))]
        present = register(m, Cat(index < self.job.sizes.a, beat <= self.job.last_beat), "present")
        bit = pick(delayed(m, lane, "lane", 2), list(self.payload))
        return register(m, gate(register(m, present.all(), "counts"), bit), "payload_bit")

    def _attach(
        self, m: Module, begins: Value, steps: Line, is_data: Value, bit: Value, distance: Value
    ) -> Value:
        """`bit`, and behind the data the CRC's bits. The shorter CRCs use the top of the register."""
        sizes, width = self.job.sizes, CRC24C.width
        taps = [
            Const(crc.generator << width - crc.width & (1 << width) - 1, width)
            for crc in (CRC24C, CRC11, CRC6)
        ]
        leading_ones = int(CRC24C.compute(np.ones(width)) @ (1 << np.arange(width)[::-1]))
        remainder, data_bit = (
            Signal(width, reset_less=True, name="remainder"),
            delayed(m, is_data, "is_data", 3),
        )
        feedback = wire(m, data_bit & (remainder[-1] ^ bit), "feedback")
        generator = Mux(sizes.uplink, Mux(sizes.short, taps[2], taps[1]), taps[0])
        with m.If(steps[3]):
            m.d.sync += remainder.eq(remainder << 1 ^ gate(feedback, generator))
        with m.If(begins):
            m.d.sync += remainder.eq(gate(sizes.dci, leading_ones))
        masked = pick(distance, list(sizes.rnti)) & (distance[log2(RNTI_BITS) :] == 0)
        attached = Mux(data_bit, bit, remainder[-1] ^ delayed(m, masked, "rnti_bit", 3))
        return delayed(m, attached, "attached", ATTACHING_CYCLES - 3)

    def _interleave(self, m: Module, distance: Value) -> Value:
        """The place of the bit at `distance`: where a block of 164 has it, less the bits that K lacks."""
        unchanged = delayed(m, distance, "distance", ATTACHING_CYCLES - 1)
        if set(self._links) == {"uci"}:
            return register(m, unchanged, "place")
        sizes, runs = self.job.sizes, 1 << _Entry["run"].width
        entries = [int(place | _RUNS[place] << _ORDER_BITS) for place in np.argsort(_DISTANCES)]
        lacking = [
            int(((_DISTANCES >= k) & (_RUNS < run)).sum())
            for k in range(len(_DISTANCES) + 1)
            for run in range(runs)
        ]
        downlink = ~sizes.uplink
        entry = _Entry(register(m, read_rom(m, "entries", _Entry.size, entries, distance, downlink), "entry"))
        lacks = register(
            m, read_rom(m, "lacking", _ORDER_BITS, lacking, Cat(entry.run, sizes.k), downlink), "lacks"
        )
        place = (delayed(m, entry.place, "full_place", 2) - lacks)[:_ORDER_BITS]
        return register(m, Mux(sizes.uplink, unchanged, place), "place")
