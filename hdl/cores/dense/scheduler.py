"""The scheduler: which frame's step comes next, spelt out as one operation a cycle."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import control, lowest_index, one_hot, unreset, without_lowest
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import index_bits, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import context_bits, operation_layout, slot_bits, step_layout
from model.timing.beats import log2
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf, Op


def fetch_layout(plan: EnginePlan) -> StructLayout:
    return StructLayout({"valid": 1, "context": context_bits(plan), "index": index_bits(plan.steps)})


def winner_layout(plan: EnginePlan) -> StructLayout:
    return StructLayout({"valid": 1, "context": context_bits(plan), "slot": slot_bits(plan)})


class Scheduler(wiring.Component):
    """Frames are served in the order in which they become ready, a step at a time.

    A bit of `start` makes a context ready for its first step, and a bit of `wake` for its next. After a
    step that only stores LLRs, the scheduler wakes the frame itself. `fetch` asks for a step, which must be
    on `step` after the plan's `fetch_delay`. `winner` names the path with which a frame resumes.

    Latency: the plan's `turnaround`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        frames = {"start": In(plan.contexts), "wake": In(plan.contexts), "winner": In(winner_layout(plan))}
        program = {"fetch": Out(fetch_layout(plan)), "step": In(step_layout(plan))}
        super().__init__(frames | program | {"op": Out(operation_layout(plan))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        facts = {"context": context_bits(plan), "winner": slot_bits(plan), "opening": 1, "half": 1}
        job = StructLayout({"step": step_layout(plan)} | facts)
        # A frame has one step under way at most, so this never overflows.
        m.submodules.jobs = jobs = Fifo(job, 1 << context_bits(plan))
        returning = self._spell_out(m, jobs)

        ready, fresh = control(ready=plan.contexts, fresh=plan.contexts)
        again = one_hot(self.op.context, plan.contexts, returning)
        m.d.sync += ready.eq(without_lowest(ready) | self.start | self.wake | again)
        chosen = register(m, ready.any(), "chosen", reset=True)
        context = register(m, lowest_index(ready), "context")
        served = wire(m, one_hot(context, plan.contexts, chosen), "served")
        m.d.sync += fresh.eq(fresh & ~served | self.start)

        indices = BlockRam(m, "indices", len(self.fetch.index), plan.contexts)
        opening = register(m, (fresh & served).any(), "opening")
        m.d.comb += [
            self.fetch.valid.eq(register(m, chosen, "fetching", reset=True)),
            self.fetch.context.eq(register(m, context, "fetched_context")),
            self.fetch.index.eq(Mux(opening, 0, indices.read(context, chosen))),
        ]
        indices.write(self.fetch.context, self.fetch.index + 1, self.fetch.valid)

        fetched = Line(m, self.fetch, "fetch", valid=True)[plan.fetch_delay]
        m.d.comb += [jobs.push.eq(fetched.valid), jobs.pushed.step.eq(self.step)]
        m.d.comb += [jobs.pushed.context.eq(fetched.context), jobs.pushed.half.eq(fetched.index[0])]
        m.d.comb += jobs.pushed.opening.eq(delayed(m, opening, "opening", plan.fetch_delay))
        if plan.paths > 1 and plan.checks:
            winners = BlockRam(m, "winners", slot_bits(plan), plan.contexts)
            winners.write(self.winner.context, self.winner.slot, self.winner.valid)
            winner = winners.read(context, chosen)
            m.d.comb += jobs.pushed.winner.eq(delayed(m, winner, "winner", plan.fetch_delay))
        return m

    def _spell_out(self, m: Module, jobs: Fifo) -> Value:
        """Drive `op`: path by path, and within a path word by word. Returns when its frame may go on."""
        plan, op, step = self._plan, self.op, jobs.head.step
        job = Signal(jobs.head.shape(), reset_less=True)
        slot, last_path = unreset(slot=len(op.slot), last_path=len(op.slot))
        word, last_word = unreset(word=len(op.word), last_word=len(op.word))
        left = Signal(len(slot) + len(word), reset_less=True)
        first, live, plain = unreset(first=1, live=1, plain=1)
        valid = Signal()
        last = Signal(init=1)  # it stays high while there is nothing to do

        word_stage = log2(plan.width)
        words = wire(m, Cat(step.stage > word_stage + bit for bit in range(len(word))), "words")
        paths = wire(m, Cat(step.spread > bit for bit in range(len(slot))), "paths")
        m.d.comb += jobs.pop.eq(last)
        with m.If(last):
            m.d.sync += [valid.eq(jobs.valid), last.eq(~jobs.valid | ~(words[0] | paths[0]))]
            m.d.sync += [job.eq(jobs.head), slot.eq(0), word.eq(0), first.eq(1), live.eq(1)]
            m.d.sync += [last_word.eq(words), left.eq(Cat(words, paths))]
            m.d.sync += last_path.eq(Cat(step.paths > bit for bit in range(len(slot))))
            m.d.sync += plain.eq((step.leaf == Leaf.NONE) & (step.op != Op.CHECK))
        with m.Else():
            # `left` counts down in two digits, the words and the paths.
            words_left, paths_left = left[: len(word)], left[len(word) :]
            m.d.sync += first.eq(0)
            with m.If(words_left.any()):
                m.d.sync += [word.eq(word + 1), words_left.eq(words_left - 1)]
                m.d.sync += last.eq(~words_left[1:].any() & ~paths_left.any())
            with m.Else():
                m.d.sync += [word.eq(0), words_left.eq(last_word)]
                m.d.sync += [slot.eq(slot + 1), paths_left.eq(paths_left - 1)]
                m.d.sync += [
                    last.eq(~last_word[0] & ~paths_left[1:].any()),
                    live.eq(live & (slot != last_path)),
                ]

        values = {"valid": valid, "slot": slot, "word": word, "first": first, "last": last, "live": live}
        values |= {"source": Mux(job.step.resumes, job.winner, slot)}
        values |= {name: job[name] for name in ("context", "opening", "half")}
        values |= {name: job.step[name] for name in job.step.shape().members}
        m.d.comb += [op[name].eq(value) for name, value in values.items()]
        return valid & last & plain
