"""The output: packs the payload into beats, joins two blocks, and adds the status."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, register, wire
from hdl.blocks.pipeline import Line
from hdl.blocks.ports import TAG_BITS
from hdl.cores.nr.jobs import Started, is_sound
from hdl.cores.nr.phases import counter, move, move_after, phases
from model.nr.code import RNTI_BITS
from model.nr.words import STATUS
from model.timing.beats import DATA_BITS, log2
from model.timing.dense.delays import RAM
from model.timing.nr.plan import PACKING_CYCLES

Status = StructLayout(STATUS)
Beat = StructLayout({"data": DATA_BITS, "last": 1, "tag": TAG_BITS, "status": Status})


class Sender(wiring.Component):
    """At `start` it learns whether the `job` `passed`; the job and its `rnti` stay until it is `idle`.

    It fills a beat in 32 cycles. For each that `reads`, the payload's next `bit` comes `RAM` cycles later.
    The first of two blocks leaves its last beat unfinished, for the second to go on with.
    """

    def __init__(self) -> None:
        inputs = {"start": In(1), "job": In(Started), "passed": In(1), "rnti": In(RNTI_BITS), "idle": Out(1)}
        bits = {"reads": Out(1), "bit": In(1)}
        super().__init__(inputs | bits | {"valid": Out(1), "ready": In(1), "beat": Out(Beat)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job = self.job
        idle, fills, packs, offers = phases("idle fills packs offers")
        passed, first_passed, joins = (
            counter("block_passed", 1),
            counter("first_passed", 1),
            counter("joins", 1),
        )
        left, filled = counter("left", signed(len(job.a) + 1)), Signal(log2(DATA_BITS), name="filled")
        exhausted, halves = left[-1], job.split & is_sound(job)
        m.d.comb += [self.idle.eq(idle), self.valid.eq(offers), self.reads.eq(fills & ~exhausted & passed)]

        # The bits that are left, less one.
        own = Mux(halves, job.a - Mux(job.second, 1, 2) >> 1, job.a - 1)
        own = register(m, gate(job.legal, own), "own_bits")
        with m.If(move(m, idle, fills, self.start)):
            m.d.sync += [passed.eq(self.passed), first_passed.eq(passed), joins.eq(halves & ~job.second)]
            m.d.sync += left.eq(own)
        shifts = wire(m, fills & ~(exhausted & joins), "shifts")
        with m.If(shifts):
            m.d.sync += [left.eq(left - 1), filled.eq(filled + 1)]
        move(m, fills, idle, exhausted & joins)
        move(m, fills, packs, shifts & filled.all())
        move_after(m, packs, offers, PACKING_CYCLES)
        last = counter("last", 1)
        move(m, offers, fills, self.ready & ~last)
        move(m, offers, idle, self.ready & last)

        data, status = counter("data", DATA_BITS), counter("status", Status)
        bit = register(m, self.bit & Line(m, self.reads, "read", valid=True)[RAM], "next_bit")
        with m.If(Line(m, shifts, "shifted", valid=True)[PACKING_CYCLES]):
            m.d.sync += data.eq(Cat(data[1:], bit))
        m.d.sync += [last.eq(exhausted & ~joins), status.eq(0)]
        with m.If(last):
            other = job.second & first_passed
            m.d.sync += [
                status.passed.eq(passed & (~job.second | other)),
                status.blocks_passed.eq(passed + other),
            ]
            m.d.sync += [status.framing_error.eq(job.legal & job.misframed), status.illegal.eq(~job.legal)]
            m.d.sync += status.rnti.eq(gate(passed & job.dci, self.rnti))
        m.d.comb += self.beat.eq(Cat(data, last, job.tag, status))
        return m
