"""Prepares one block after another for the engine: its LLRs, its program and the tracer's tables."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import one_hot
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import index_bits, register
from hdl.cores.dense.layouts import context_bits, step_layout
from hdl.cores.dense.llr_store import load_layout
from hdl.cores.dense.scheduler import fetch_layout
from hdl.cores.nr.compiler import Compiler
from hdl.cores.nr.interleavers import ORDER_BITS, InputOrder
from hdl.cores.nr.jobs import GROUP_BITS, Received, Started, is_sound
from hdl.cores.nr.loader import Loader
from hdl.cores.nr.masks import Masks
from hdl.cores.nr.phases import counter, move, phases, take_turns
from hdl.cores.nr.receiver import ROW_BITS
from hdl.cores.nr.recovery import Recovery
from hdl.cores.nr.sizes import Sizes
from model.timing.nr.plan import NrPlan
from model.timing.nr.preparation import WORD


def note_layout(plan: NrPlan, index: int, value: int) -> StructLayout:
    """A word for one of the tracer's tables."""
    return StructLayout({"valid": 1, "context": context_bits(plan.engine), "index": index, "value": value})


def mask_layout(plan: NrPlan) -> StructLayout:
    """The information positions of a record."""
    return note_layout(plan, index_bits(plan.engine.records), WORD)


def order_layout(plan: NrPlan) -> StructLayout:
    """Which bit of a downlink block an information position holds."""
    return note_layout(plan, ORDER_BITS, ORDER_BITS)


class Dispatcher(wiring.Component):
    """Takes an `offered` block if a context is free. The contexts are used, and `freed`, in turn.

    Rate recovery, the masks with the compiler, and the input interleaver then run side by side. When all are
    done the block is `dispatched`, and a cycle later the engine gets its `start`.
    """

    def __init__(self, plan: NrPlan) -> None:
        self._plan, engine = plan, plan.engine
        ports = {"offered": In(1), "job": In(Received), "taken": Out(1), "freed": In(1)}
        ports |= {"reading": Out(1), "row": Out(ROW_BITS + 1), "llrs": In(GROUP_BITS)}
        ports |= {"load": Out(load_layout(engine)), "load_ready": In(1), "start": Out(engine.contexts)}
        ports |= {"fetch": In(fetch_layout(engine)), "step": Out(step_layout(engine))}
        ports |= {"mask": Out(mask_layout(plan)), "order": Out(order_layout(plan))}
        super().__init__(ports | {"dispatched": Out(1), "started": Out(Started)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, contexts = self._plan, self._plan.engine.contexts
        idle, takes, begins, masking, finishing, ends = phases("idle takes begins masking finishing ends")
        job, sizes = counter("held_job", Received), Signal(Sizes, name="sizes")
        context, used = take_turns(m, "context", contexts, ends), Signal(range(contexts + 1), name="used")
        with m.If(takes):
            m.d.sync += job.eq(self.job)
        m.d.comb += [self.taken.eq(takes), *(sizes[name].eq(job[name]) for name in Sizes.members)]
        m.d.sync += used.eq(used + takes - self.freed)
        works = register(m, takes & is_sound(self.job), "works", reset=True)

        m.submodules.recovery = recovery = Recovery(plan)
        m.submodules.loader = loader = Loader(plan)
        m.submodules.masks = masks = Masks(plan.links)
        m.submodules.compiler = compiler = Compiler(plan)
        for block in (recovery, loader, masks):
            m.d.comb += [block.start.eq(works), block.sizes.eq(sizes)]
        m.d.comb += [self.reading.eq(recovery.reading), self.row.eq(Cat(recovery.row, job.half))]
        m.d.comb += [recovery.llrs.eq(self.llrs), loader.context.eq(context)]
        m.d.comb += [loader.valid.eq(recovery.valid), loader.group.eq(recovery.group)]
        m.d.comb += [self.load.eq(loader.load), loader.load_ready.eq(self.load_ready)]

        m.d.comb += [
            compiler.length.eq(job.length),
            compiler.first.eq(masks.first),
            compiler.whole.eq(job.dtx),
            masks.word.eq(compiler.word),
        ]
        m.d.comb += [compiler.information.eq(masks.information), compiler.parity.eq(masks.parity)]
        m.d.comb += self.mask.eq(Cat(compiler.keeps, context, compiler.record, masks.information))
        programs = BlockRam(m, "programs", step_layout(plan.engine), contexts << len(compiler.index))
        programs.write(Cat(compiler.index, context), compiler.step, compiler.valid)
        fetch = self.fetch
        m.d.comb += self.step.eq(programs.read_registered(Cat(fetch.index, fetch.context), fetch.valid))

        done = compiler.idle & ~loader.busy
        if plan.downlink:
            m.submodules.order = order = InputOrder()
            m.d.comb += [order.start.eq(works & ~job.uplink), order.k.eq(job.k)]
            m.d.comb += self.order.eq(Cat(order.valid, context, order.rank, order.index))
            done &= ~order.busy

        move(m, idle, takes, self.offered & (used != contexts))
        move(m, takes, begins)
        move(m, begins, ends, ~works)
        move(m, begins, masking, works)
        m.d.comb += compiler.start.eq(move(m, masking, finishing, masks.ready))
        move(m, finishing, ends, done)
        move(m, ends, idle)
        m.d.sync += self.start.eq(one_hot(context, contexts, ends & is_sound(job)))

        started = self.started
        m.d.comb += [started[name].eq(job[name]) for name in Started.members if name in Received.members]
        m.d.comb += [started.silent.eq(recovery.silent), started.record.eq(compiler.step.record)]
        m.d.comb += [started.budget.eq(recovery.budget), self.dispatched.eq(ends)]
        return m
