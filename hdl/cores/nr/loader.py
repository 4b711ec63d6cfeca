"""Gathers groups of LLRs into the engine's words, and loads them when the engine has a cycle to spare."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import register
from hdl.cores.dense.layouts import context_bits
from hdl.cores.dense.llr_store import load_layout
from hdl.cores.nr.phases import counter
from hdl.cores.nr.sizes import Sizes
from model.timing.beats import log2
from model.timing.nr.plan import GROUP, NrPlan
from model.timing.nr.preparation import WORD


class Loader(wiring.Component):
    """It is `busy` from the cycle after `start` until the block's last word has gone into `context`.

    A busy engine spares its cycles in a few runs, so whole words wait for them in a queue that holds a block.
    A word enters it in the cycle after its last `group` was `valid`.
    """

    def __init__(self, plan: NrPlan) -> None:
        engine, self._words = plan.engine, plan.longest // WORD
        control = {"start": In(1), "sizes": In(Sizes), "context": In(context_bits(engine)), "busy": Out(1)}
        groups = {"valid": In(1), "group": In(GROUP * engine.llr_bits)}
        super().__init__(control | groups | {"load": Out(load_layout(engine)), "load_ready": In(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        load = self.load
        m.submodules.queue = queue = Fifo(len(load.llrs), self._words)
        llrs, gathered = counter("llrs", len(load.llrs)), Signal(log2(WORD // GROUP), name="gathered")
        with m.If(self.valid):
            m.d.sync += [llrs.eq(Cat(llrs[len(self.group) :], self.group)), gathered.eq(gathered + 1)]
        m.d.comb += queue.push.eq(register(m, self.valid & gathered.all(), "whole", reset=True))
        m.d.comb += [queue.pushed.eq(llrs), queue.pop.eq(self.load_ready)]

        word, left = counter("word", len(load.word)), counter("left", len(load.word))
        m.d.comb += [load.valid.eq(queue.valid), load.llrs.eq(queue.head), load.word.eq(word)]
        m.d.comb += [load.context.eq(self.context), load.stage.eq(self.sizes.n)]
        if "fine" in load.shape().members:
            m.d.comb += load.fine.eq(self.sizes.fine)
        with m.If(queue.valid & self.load_ready):
            m.d.sync += [word.eq(word + 1), left.eq(left - 1), self.busy.eq(left != 0)]
        with m.If(self.start):
            m.d.sync += [word.eq(0), left.eq((self.sizes.length >> log2(WORD)) - 1), self.busy.eq(1)]
        return m
