"""Taking packets in: a context for each, and its LLRs a word at a time."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import control, look_up, lowest_index, unreset
from hdl.blocks.logic import index_bits, pick, split, wire
from hdl.cores.dense.llr_store import load_layout
from hdl.cores.dense.packets import header_layout, input_layout
from model.timing.beats import log2
from model.timing.dense.plan import DensePlan


class Intake(wiring.Component):
    """A packet is let in once a context is `free` and there is `room` for its header.

    Its beats are gathered in a register, from which the engine takes words as it can. When the last is
    taken, `closes` marks the packet's `header`, and `starts` a frame that is whole in `load.context`.
    That costs three cycles between packets.
    """

    def __init__(self, plan: DensePlan) -> None:
        self._plan = plan
        beats = {"valid": In(1), "beat": In(input_layout(plan)), "ready": Out(1)}
        engine = {
            "load": Out(load_layout(plan.engine)),
            "load_ready": In(1),
            "free": In(plan.engine.contexts),
        }
        frames = {"room": In(1), "header": Out(header_layout(plan)), "closes": Out(1), "starts": Out(1)}
        super().__init__(beats | engine | frames)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, beat, load = self._plan, self.beat, self.load
        is_open, closing, full = control(is_open=1, closing=1, full=1)
        header = Signal(self.header.shape(), reset_less=True)
        context, word = unreset(context=len(load.context), word=len(load.word))
        count = Signal(index_bits(max(code.n for code in plan.codes) // plan.lanes), reset_less=True)
        overlong = Signal(reset_less=True)
        chunk = [Signal(len(beat.llrs), name=f"beat{i}", reset_less=True) for i in range(plan.beats_a_chunk)]

        last_word = word[: log2(plan.words_a_chunk)].all()
        m.d.comb += self.ready.eq(is_open & (~full | self.load_ready & last_word))
        with m.If(full & self.load_ready):
            m.d.sync += [word.eq(word + 1), full.eq(~last_word)]

        place = count[: log2(plan.beats_a_chunk)]
        last_beats = {index: code.n // plan.lanes - 1 for index, code in enumerate(plan.codes)}
        at_end = wire(m, count == look_up(beat.code, last_beats), "at_end")
        wanted = ~overlong & ~beat.unknown
        for index, part in enumerate(chunk):
            # What the register takes while no beat comes is overwritten by the one that does.
            with m.If(self.ready & (place == index if len(chunk) > 1 else Const(1))):
                m.d.sync += part.eq(beat.llrs)
        with m.If(self.valid & self.ready):
            m.d.sync += [count.eq(count + 1), overlong.eq(overlong | at_end)]
            m.d.sync += [
                full.eq(wanted & (at_end | place.all())),
                is_open.eq(~beat.last),
                closing.eq(beat.last),
            ]
            m.d.sync += [header[name].eq(beat[name]) for name in ("tag", "code", "unknown")]
            m.d.sync += header.misframed.eq(~beat.unknown & (overlong | ~at_end))

        m.d.comb += [self.closes.eq(closing & ~full), self.header.eq(header)]
        m.d.comb += self.starts.eq(self.closes & ~header.misframed & ~header.unknown)
        with m.If(self.closes):
            m.d.sync += closing.eq(0)
        with m.If(~is_open & ~closing):
            m.d.sync += [is_open.eq(self.free.any() & self.room), context.eq(lowest_index(self.free))]
            m.d.sync += [count.eq(0), word.eq(0), overlong.eq(0)]

        stages = {index: log2(code.n) for index, code in enumerate(plan.codes)}
        m.d.comb += [load.valid.eq(full), load.context.eq(context), load.word.eq(word)]
        m.d.comb += load.stage.eq(look_up(header.code, stages))
        m.d.comb += load.llrs.eq(pick(word, split(Cat(chunk), len(load.llrs))))
        return m
