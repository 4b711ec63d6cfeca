"""The LLRs of every frame, path and stage, in two RAMs."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import look_up
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import index_bits, pick, register, split, wire
from hdl.blocks.mixed_node import magnitude, sign
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import context_bits, operation_layout, pointer, stores, word_bits
from hdl.cores.dense.path_store import state_layout
from model.decoding.sorted_list import HALVED_SIZE
from model.timing.beats import log2
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan, in_whole_blocks
from model.timing.dense.steps import Op


def load_layout(plan: EnginePlan) -> StructLayout:
    """One word of a frame of 2^`stage` LLRs, in sign and magnitude. A shorter frame fills the low lanes."""
    where = {"context": context_bits(plan), "stage": index_bits(plan.stages + 1), "word": word_bits(plan)}
    fine = {"fine": 1} if plan.halves else {}
    return StructLayout({"valid": 1} | where | {"llrs": plan.width * plan.llr_bits} | fine)


class LlrStore(wiring.Component):
    """One RAM has the first half of every stage and the other the second, so one read feeds the row.

    A path reads its parent stage where its pointer says, and writes in its own slot. `a` and `b` follow
    `op` and `state` by `LLR_READ`, and `result` is due `ROW` cycles after them. `LLR_WRITE` later, `upper`
    has the result's second half in the low lanes, if it is stored and no longer than a word.

    A `load` is taken while `load_ready`, a register, says that no operation needs the write port.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan, word = plan, plan.width * plan.llr_bits
        reads = {
            "op": In(operation_layout(plan)),
            "state": In(state_layout(plan)),
            "a": Out(word),
            "b": Out(word),
        }
        writes = {"result": In(word), "upper": Out(word), "load": In(load_layout(plan)), "load_ready": Out(1)}
        super().__init__(reads | writes)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, ops = self._plan, Line(m, self.op, "op", valid=True)
        depth = in_whole_blocks(plan.contexts * plan.context_rows)
        halves = [BlockRam(m, name, len(self.a), depth) for name in ("first_halves", "second_halves")]

        op = ops[0]
        parents = {
            stage - 1: self._row(stage, pointer(self.state.pointers, stage, plan.llr_copies[stage]), op.word)
            for stage in plan.first_rows
        }
        address = self._address(m, op.context, look_up(op.stage, parents), "read")
        op = ops[1]
        reads = register(m, op.valid & op.live & (op.op != Op.CHECK), "reads", reset=True)
        for port, half in zip((self.a, self.b), halves, strict=True):
            m.d.comb += port.eq(half.read_registered(address, reads))
        self._write(m, ops, halves)
        return m

    def _row(self, stage: int, slot: Value, word: Value) -> Value:
        """Within a context."""
        plan = self._plan
        within = Cat(word[: log2(plan.rows(stage))], slot[: log2(plan.llr_copies[stage])])
        first = Const(plan.first_rows[stage], index_bits(plan.context_rows))
        return Cat(within, first[len(within) :])

    def _address(self, m: Module, context: Value, row: Value, name: str) -> Value:
        """Two cycles later."""
        plan, bits = self._plan, index_bits(self._plan.contexts * self._plan.context_rows)
        first = pick(context, [Const(each * plan.context_rows, bits) for each in range(plan.contexts)])
        total = register(m, first, f"{name}_base") + register(m, row, f"{name}_row")
        return register(m, total, f"{name}_address", bits)

    def _place(self, stage: Value, slot: Value, word: Value) -> Value:
        """Where a word goes: a flag for each RAM, then the row."""
        places = {}
        for each in self._plan.first_rows:
            second = word[log2(self._plan.rows(each))]
            halves = Cat(~second, second) if 1 << each > self._plan.width else Const(0b11)
            places[each] = Cat(halves, self._row(each, slot, word))
        return look_up(stage, places)

    def _halved_if_due(self, m: Module, op: Any) -> Value:
        """`result`, halved if its frame is `fine` and has reached that stage. `op` is a cycle early."""
        plan, load = self._plan, self.load
        fine = Signal(plan.contexts, name="fine_contexts", reset_less=True)
        for context, flag in enumerate(fine):
            with m.If(load.valid & (load.context == context)):
                m.d.sync += flag.eq(load.fine)
        due = register(m, pick(op.context, list(fine)) & (op.stage == log2(HALVED_SIZE)), "halves")
        halved = Cat(
            Cat(magnitude(llr)[1:], Const(0, 1), sign(llr)) for llr in split(self.result, plan.llr_bits)
        )
        return Mux(due, halved, self.result)

    def _write(self, m: Module, ops: Line, halves: list[BlockRam]) -> None:
        plan, load, now = self._plan, self.load, delays.LOAD_ENTERS - delays.STATE_KNOWN
        op = ops[now - 1]
        busy = register(m, stores(op), "busy", reset=True)
        m.d.comb += self.load_ready.eq(~busy)
        own = register(m, self._place(op.stage, op.slot, op.word), "own_place")
        place = wire(m, Mux(busy, own, self._place(load.stage, Const(0, len(op.slot)), load.word)), "place")
        op = ops[now]
        address = self._address(m, Mux(busy, op.context, load.context), place[len(halves) :], "write")

        loading = register(m, ~busy, "loading")
        result = self._halved_if_due(m, op) if plan.halves else self.result
        llrs = wire(m, Mux(loading, delayed(m, load.llrs, "loaded", 1), result), "llrs")
        stage = wire(m, Mux(busy, op.stage, load.stage), "stage")
        short = [each for each in plan.first_rows if 1 << each <= plan.width]
        hot = register(m, Cat(Const(0), *(stage == each for each in short)), "short")[1:]
        upper = llrs
        for index, each in sorted(enumerate(short), key=lambda entry: -entry[1]):
            half = (1 << each - 1) * plan.llr_bits
            upper = wire(
                m, Cat(Mux(hot[index], llrs[half : 2 * half], upper[:half]), upper[half:]), f"upper{each}"
            )
        words = register(m, llrs, "first_word"), register(m, upper, "second_word")
        m.d.comb += self.upper.eq(words[1])
        for index, (ram, word) in enumerate(zip(halves, words, strict=True)):
            enable = Line(m, (busy | load.valid) & place[index], f"writes{index}", valid=True)
            ram.write(address, word, enable[1 + delays.LLR_WRITE])
