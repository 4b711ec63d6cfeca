"""Checks a block's candidates, chooses one, and has it sent."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import lowest_index
from hdl.blocks.logic import index_bits, pick, register
from hdl.blocks.pipeline import Line
from hdl.cores.dense.engine import metric_layout
from hdl.cores.nr.crc_bank import CrcBank, Role
from hdl.cores.nr.guard import Guard
from hdl.cores.nr.jobs import Started, is_sound
from hdl.cores.nr.phases import counter, move, move_after, phases, take_turns
from hdl.cores.nr.sender import Beat, Sender
from hdl.cores.nr.sizes import above
from model.nr.code import RNTI_BITS, SHORTEST_DCI
from model.nr.tables import CRC6, CRC11, CRC24C
from model.timing.beats import log2
from model.timing.nr.plan import CHOOSING_CYCLES, NrPlan


class Judge(wiring.Component):
    """Takes an `offered` block when the one before has been sent, and `reads` its `bits` twice.

    The first time takes K cycles, for the CRCs. Then it chooses, the block's context is `freed`, and the
    sender reads the winner's payload.
    """

    def __init__(self, plan: NrPlan) -> None:
        self._plan, engine = plan, plan.engine
        ports = {"offered": In(1), "job": In(Started), "taken": Out(1), "freed": Out(1)}
        ports |= {"reads": Out(1), "index": Out(plan.index_bits), "bits": In(plan.tried)}
        ports |= {"start": In(engine.contexts), "subtracted": In(metric_layout(engine))}
        ports |= {"ranked": In(metric_layout(engine))}
        super().__init__(ports | {"valid": Out(1), "ready": In(1), "beat": Out(Beat)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        idle, takes, begins, checks, chooses, guards, decides, sends = phases(
            "idle takes begins checks chooses guards decides sends"
        )
        job, index = counter("held_job", Started), counter("bit_index", plan.index_bits)
        left = counter("left", plan.index_bits)
        m.submodules.crcs = crcs = CrcBank(plan)
        m.submodules.sender = sender = Sender()
        with m.If(takes):
            m.d.sync += job.eq(self.job)
        m.d.sync += left.eq(Mux(checks, left, job.k) - 1)
        with m.If(begins | decides):
            m.d.sync += index.eq(decides & self._padded(job))
        with m.Elif(self.reads):
            m.d.sync += index.eq(index + 1)
        m.d.comb += [self.taken.eq(takes), self.freed.eq(decides)]
        m.d.comb += [self.reads.eq(checks | sender.reads), self.index.eq(index)]
        m.d.comb += [crcs.start.eq(begins), crcs.job.eq(job), crcs.bits.eq(register(m, self.bits, "checked"))]
        m.d.comb += crcs.role.eq(Line(m, self._role(job, index, left, checks), "role", valid=True)[3])

        passing = register(m, crcs.plausible & crcs.addressed, "passing")
        winner = register(m, lowest_index(passing), "winner", index_bits(plan.tried))
        allowed: Value = Const(1)
        guards_rnti = "dci" in plan.links and plan.tried > 1
        if guards_rnti or plan.uplink:
            m.submodules.guard = guard = Guard(plan)
            m.d.comb += [
                guard.start.eq(self.start),
                guard.subtracted.eq(self.subtracted),
                guard.ranked.eq(self.ranked),
            ]
            m.d.comb += [
                guard.asks.eq(guards),
                guard.first.eq(register(m, lowest_index(crcs.plausible), "first")),
            ]
            m.d.comb += [guard.context.eq(take_turns(m, "context", plan.engine.contexts, decides))]
            m.d.comb += [guard.winner.eq(winner), guard.budget.eq(job.budget)]
            allowed = Cat([guard.near] * guards_rnti + [guard.in_budget] * plan.uplink).all()
        m.d.comb += [
            crcs.winner.eq(winner),
            sender.rnti.eq(crcs.rnti),
            sender.bit.eq(pick(winner, list(self.bits))),
        ]
        m.d.comb += [sender.start.eq(decides), sender.job.eq(job)]
        m.d.comb += sender.passed.eq(is_sound(job) & ~job.silent & passing.any() & allowed)
        m.d.comb += [self.valid.eq(sender.valid), sender.ready.eq(self.ready), self.beat.eq(sender.beat)]

        move(m, idle, takes, self.offered)
        move(m, takes, begins)
        move(m, begins, checks, is_sound(job))
        move(m, begins, decides, ~is_sound(job))
        move(m, checks, chooses, left == 0)
        move_after(m, chooses, guards, CHOOSING_CYCLES)
        move_after(m, guards, decides, Guard.delay)
        move(m, decides, sends)
        move(m, sends, idle, sender.idle)
        return m

    def _padded(self, job: Any) -> Value:
        """Whether the block begins with the zero that goes before an odd payload."""
        return job.split & job.a[0] & ~job.second

    def _role(self, job: Any, index: Value, left: Value, checks: Value) -> Any:
        """Of the bit at `index`, which has `left` more behind it."""

        def before(count: int) -> Value:
            return above(left, count - 1)

        data = Mux(job.uplink, Mux(job.short, before(CRC6.width), before(CRC11.width)), before(CRC24C.width))
        bits = index_bits(SHORTEST_DCI)
        appended = job.dci & data & (job.a[bits:] == 0) & (index[:bits] >= job.a[:bits])
        carries_rnti = job.dci & ~before(RNTI_BITS)
        role = {
            "valid": checks,
            "data": data,
            "padding": appended | self._padded(job) & (index == 0),
            "unmasked": ~data & ~carries_rnti,
            "masked": carries_rnti & ~job.any_rnti,
            "rnti": pick(left[: log2(RNTI_BITS)], list(job.rnti)),
        }
        return Role(Cat(role[name] for name in Role.members))
