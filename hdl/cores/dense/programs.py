"""The steps of a dense core's codes, in a ROM."""

from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import look_up
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import index_bits, pick, register
from hdl.blocks.pipeline import delayed
from hdl.blocks.storage import read_rom
from hdl.cores.dense.layouts import context_bits, step_layout, step_word
from hdl.cores.dense.scheduler import fetch_layout
from model.timing.dense.plan import DensePlan


class Programs(wiring.Component):
    """Answers the engine's `fetch`. `starts` gives a `context` its `code`; `retried` has a bit for each.

    Latency: the engine's `fetch_delay`.
    """

    def __init__(self, plan: DensePlan) -> None:
        self._plan, engine = plan, plan.engine
        frames = {
            "starts": In(1),
            "context": In(context_bits(engine)),
            "code": In(index_bits(len(plan.codes))),
        }
        steps = {"fetch": In(fetch_layout(engine)), "step": Out(step_layout(engine))}
        super().__init__(frames | {"retried": In(engine.contexts)} | steps)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, address = self._plan, self.fetch.index
        programs = [program.steps for own in plan.programs for program in own]
        if len(programs) > 1:
            firsts = dict(enumerate(accumulate(map(len, programs[:-1]), initial=0)))
            first = look_up(self._which(m), firsts)
            address = register(m, first + delayed(m, address, "index", 1), "address")
        words = [step_word(plan.engine, step) for steps in programs for step in steps]
        word = read_rom(m, "steps", len(self.step.as_value()), words, address)
        m.d.comb += self.step.eq(register(m, word, "fetched"))
        return m

    def _which(self, m: Module) -> Value:
        """The program's number, a cycle after the fetch."""
        plan, parts = self._plan, []
        if plan.retries:
            parts.append(register(m, pick(self.fetch.context, list(self.retried)), "with_list"))
        if len(plan.codes) > 1:
            codes = BlockRam(m, "codes", len(self.code), plan.engine.contexts)
            codes.write(self.context, self.code, self.starts)
            parts.append(codes.read(self.fetch.context, self.fetch.valid))
        return Cat(parts)
