"""The paper's CRC bank: one LFSR for each segment, through which the L paths pass in turn."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, pick, register, wire
from hdl.cores.parallel.links import link
from hdl.cores.parallel.steps import Steps
from hdl.cores.parallel.survivors import SurvivorPort, follow
from model.codes.crc import Crc
from model.timing.parallel import delays
from model.timing.parallel.schedule import Part, Schedule
from model.timing.parallel.steps import ListOp


def _divided_by_x(crc: Crc, remainder: int, times: int) -> int:
    for _ in range(times):
        remainder = remainder >> 1 ^ crc.koopman * (remainder & 1)
    return remainder


class CrcBank(wiring.Component):
    """Checks each segment that a step submits, and pulses its context's `done` after its `bank_cycles`.

    `parts` and `slots` say where each context is. `passes` then holds
    the L paths' results, and their siblings'. A path is read from its last bit backwards, so the LFSRs
    divide by x. Its sibling differs in the first bit read, which changes the result by a constant,
    as the CRC's start does.
    """

    readers = 1
    """Its ports on the survivor memory."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        plan = schedule.plan
        super().__init__(
            {
                "steps": In(Steps(plan)),
                "parts": In(index_bits(len(schedule.parts))).array(plan.contexts),
                "slots": In(index_bits(plan.slots)).array(plan.contexts),
                "survivors": Out(SurvivorPort(plan)),
                "done": Out(plan.contexts),
                "passes": Out(2 * plan.paths),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, parts, step = self.schedule.plan, self.schedule.parts, self.steps.write
        waiting = Signal(plan.contexts)
        busy = Signal()
        reading = Signal()
        context = Signal()
        part = Signal.like(self.parts[0])
        path = Signal(index_bits(plan.paths))
        record = self.survivors.record
        opening = Signal()
        last_records = [each.records[-1] for each in parts]
        closing = wire(m, reading & (record == pick(part, [each.records[0] for each in parts])), "closing")

        m.d.sync += [record.eq(Mux(closing, pick(part, last_records), record - 1)), opening.eq(closing)]
        with m.If(closing):
            m.d.sync += [path.eq(path + 1), reading.eq(path != plan.paths - 1)]
        with m.If(~busy & waiting.any()):
            chosen = ~waiting[0]
            m.d.sync += [busy.eq(1), reading.eq(1), opening.eq(1), path.eq(0), context.eq(chosen)]
            m.d.sync += [part.eq(pick(chosen, self.parts)), self.survivors.slot.eq(pick(chosen, self.slots))]
            m.d.sync += record.eq(pick(pick(chosen, self.parts), last_records))

        def with_entry(value: Value, name: str, reset: bool = False) -> Value:
            """`value` in the cycle in which the record that is named now arrives."""
            for remaining in reversed(range(delays.SURVIVORS)):
                value = register(m, value, f"{name}{remaining or ''}", reset=reset)
            return value

        fresh = with_entry(opening, "fresh")
        parent = Signal.like(path)
        entry = follow(
            plan, self.survivors.entries, wire(m, Mux(fresh, with_entry(path, "head"), parent), "trail")
        )
        bit = wire(m, entry.word, "decision")
        m.d.sync += parent.eq(entry.parent)
        results = wire(m, pick(part, [self._lfsr(m, each, bit, fresh) for each in parts]), "results")

        closed = register(m, with_entry(closing, "last_bit", reset=True), "closed", reset=True)
        last = register(m, with_entry(path == plan.paths - 1, "last_path"), "last_result")
        with m.If(closed):
            halves = self.passes[: plan.paths], self.passes[plan.paths :]
            m.d.sync += [half.eq(Cat(half[1:], result)) for half, result in zip(halves, results, strict=True)]
            m.d.sync += busy.eq(~last)
        m.d.comb += self.done.eq(gate(closed & last, 1 << context))
        m.d.sync += waiting.eq(waiting & ~self.done | gate(step.list_op == ListOp.SUBMIT, 1 << step.context))
        return m

    def attach(self, m: Module, controller: Any, paths: Any, readers: list[Any]) -> None:
        """Connect it, in the core's module `m`."""
        link(m, controller, self, "parts", "slots")
        m.d.comb += controller.checked.eq(self.done)
        wiring.connect(m, self.survivors, *readers)

    def _lfsr(self, m: Module, part: Part, bit: Value, fresh: Value) -> Value:
        """One segment's LFSR: whether the path that it has just read passes, and whether its sibling does."""
        code = self.schedule.code
        crc = code.crcs[part.segment]
        has_sibling = bool(code.information_mask[(part.segment + 1) * code.segment_length - 1])
        if not crc.width:
            return Cat(1, has_sibling)
        remainder = Signal(crc.width, name=f"lfsr{part.segment}", reset_less=True)
        m.d.sync += remainder.eq(gate(~fresh, remainder >> 1 ^ gate(remainder[0], crc.koopman)) ^ bit)
        offset = crc.offset(code.segments[part.segment].data_bits)
        own, sibling = (_divided_by_x(crc, offset ^ last, len(part.records) - 1) for last in (0, 1))
        return Cat(remainder == own, (remainder == sibling) & has_sibling)
