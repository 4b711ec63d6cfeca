"""Reads the best paths out of the engine's records, side by side, and puts their bits in the CRC's order."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import one_hot, polar_transform
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import pick, pick_hot, register, split, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.engine import trace_layout
from hdl.cores.dense.layouts import record_layout
from hdl.cores.dense.verdict import ending_layout
from hdl.cores.nr.dispatcher import mask_layout, order_layout
from hdl.cores.nr.jobs import Started, is_sound
from hdl.cores.nr.phases import counter, move, move_after, phases, take_turns
from model.timing.beats import log2
from model.timing.dense.delays import RAM
from model.timing.nr.plan import SETTLING_CYCLES, NrPlan
from model.timing.nr.preparation import WORD


class Tracer(wiring.Component):
    """Works on the oldest `job`, which is `waiting`, once its context has `ended`.

    From the last record to the first, it fetches each candidate's word, a cycle each, and then takes a cycle
    for each information position and one more. The block is `offered` until it is `taken`. From then on,
    two cycles after one that `reads`, `bits` has that `index` of payload and CRC, a bit a candidate.
    """

    def __init__(self, plan: NrPlan) -> None:
        self._plan, engine = plan, plan.engine
        ports = {"waiting": In(1), "job": In(Started), "offered": Out(1), "taken": In(1)}
        ports |= {"mask": In(mask_layout(plan)), "order": In(order_layout(plan))}
        ports |= {"ended": In(ending_layout(engine))}
        ports |= {"trace": Out(trace_layout(engine)), "record": In(record_layout(engine))}
        super().__init__(ports | {"reads": In(1), "index": In(plan.index_bits), "bits": Out(plan.tried)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, job, trace = self._plan, self.job, self.trace
        idle, fetches, extracts, settles, offers = phases("idle fetches extracts settles offers")
        context, half = take_turns(m, "context", plan.engine.contexts, self.taken), Signal(name="half")
        ended, record = Signal(plan.engine.contexts, name="ended"), counter("record_index", len(trace.record))
        ending = one_hot(self.ended.context, len(ended), self.ended.valid)
        m.d.sync += ended.eq(ended & ~one_hot(context, len(ended), offers) | ending)
        m.d.sync += half.eq(half ^ self.taken)
        m.d.comb += self.offered.eq(offers)

        # At the last record a path's slot is its rank. Each record names the slot at the one before.
        candidate, latest = take_turns(m, "candidate", plan.tried, fetches), counter("latest", 1)
        slots = [counter(f"slot{each}", len(trace.slot)) for each in range(plan.tried)]
        m.d.comb += [trace.valid.eq(fetches), trace.context.eq(context), trace.record.eq(record)]
        m.d.comb += trace.slot.eq(Mux(latest, candidate, pick(candidate, slots)) if plan.tried > 1 else 0)
        fetched = Line(m, fetches, "fetched", valid=True)
        for slot, arrives in zip(
            slots, one_hot(delayed(m, candidate, "arriving", RAM), len(slots), fetched[RAM]), strict=True
        ):
            with m.If(arrives):
                m.d.sync += slot.eq(self.record.origin)
        words = self._collect(m, fetched[RAM + 1])

        # With its bits reversed, the mask gives up its highest position first.
        masks = self._table(m, "masks", self.mask)
        mask = masks.read_registered(Cat(record, context), fetches)
        rest, loaded = counter("rest", WORD), Line(m, fetches & (candidate == 0), "loaded", valid=True)[RAM]
        lower, remains = wire(m, rest - 1, "lower", WORD), Signal(name="remains")
        with m.If(loaded):
            m.d.sync += rest.eq(mask[::-1])
        with m.Elif(extracts):
            m.d.sync += rest.eq(rest & lower)
        hot = register(m, rest & ~lower, "hot")
        m.d.comb += remains.eq(rest.any())
        column = register(
            m, pick_hot(list(hot), [Const(WORD - 1 - i, log2(WORD)) for i in range(WORD)]), "column"
        )
        self._store(
            m, words, column, Line(m, extracts & remains, "extracted", valid=True), idle, context, half
        )

        with m.If(idle):
            m.d.sync += [record.eq(job.record), latest.eq(1)]
        move(m, idle, offers, self.waiting & ~is_sound(job))
        move(m, idle, fetches, self.waiting & is_sound(job) & pick(context, list(ended)))
        last_fetch = candidate == plan.tried - 1
        if plan.tracing_pause:
            move(m, fetches, pauses := Signal(name="pauses"), last_fetch)
            move_after(m, pauses, extracts, plan.tracing_pause)
        else:
            move(m, fetches, extracts, last_fetch)
        first = register(m, record == 0, "first_record")
        with m.If(move(m, extracts, fetches, ~remains & ~first)):
            m.d.sync += [record.eq(record - 1), latest.eq(0)]
        move(m, extracts, settles, ~remains & first)
        move_after(m, settles, offers, SETTLING_CYCLES)
        move(m, offers, idle, self.taken)
        return m

    def _table(self, m: Module, name: str, note: Any) -> BlockRam:
        table = BlockRam(m, name, len(note.value), self._plan.engine.contexts << len(note.index))
        table.write(Cat(note.index, note.context), note.value, note.valid)
        return table

    def _collect(self, m: Module, transformed: Value) -> list[Signal]:
        """Each candidate's word of u, which is shifted in a cycle after its record came."""
        bytes_ = [
            polar_transform(m, part, f"byte{i}") for i, part in enumerate(split(self.record.codeword, 8))
        ]
        partial = register(m, Cat(bytes_), "partial")
        columns = [polar_transform(m, partial[i::8], f"across{i}") for i in range(8)]
        words = [counter(f"word{each}", WORD) for each in range(self._plan.tried)]
        with m.If(transformed):
            m.d.sync += Cat(words).eq(Cat(*words[1:], *(columns[i % 8][i // 8] for i in range(WORD))))
        return words

    def _store(
        self,
        m: Module,
        words: list[Signal],
        column: Value,
        extracted: Line,
        idle: Value,
        context: Value,
        half: Value,
    ) -> None:
        """Each word's bit in `column`, which comes two cycles after it was extracted."""
        plan, job, columns = self._plan, self.job, Line(m, column, "column")
        bits = []
        for each, word in enumerate(words):
            pair = register(
                m, Cat(pick(columns[1], list(part)) for part in split(word, WORD // 2)), f"pair{each}"
            )
            bits.append(register(m, pick(columns[2][-1], list(pair)), f"bit{each}"))
        rank = counter("rank", plan.index_bits)
        with m.If(idle | extracted[2]):
            m.d.sync += rank.eq(Mux(idle, job.k, rank) - 1)
        index = delayed(m, rank, "uplink_index", RAM)
        if plan.downlink:
            address = Cat(rank[: len(self.order.index)], context)
            order = self._table(m, "orders", self.order).read_registered(address, extracted[2] & ~job.uplink)
            index = Mux(job.uplink, index, order)
        store = BlockRam(m, "candidates", plan.tried, 2 << plan.index_bits)
        store.write(register(m, Cat(index, half), "stored_at"), Cat(bits), extracted[RAM + 3])
        m.d.comb += self.bits.eq(store.read_registered(Cat(self.index, ~half), self.reads))
