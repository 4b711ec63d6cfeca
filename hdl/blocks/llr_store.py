"""The LLR store of the folded and fast cores: LUT RAM, with pointers in place of copies."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from hdl.blocks.logic import index_bits, one_of, pick, register, split, wire
from hdl.blocks.steps import Phases, Steps
from hdl.blocks.storage import Ram
from model.timing.plan import Plan, log2
from model.timing.schedule import LlrOp


def stored_words(plan: Plan, path: int) -> dict[int, int]:
    """For each stage in the store, its words in either RAM of this path."""
    lowest = 1 if plan.architecture.fast else log2(plan.width) + 1
    words = {stage: max(1, (1 << stage - 1) // plan.width) for stage in range(lowest, plan.root)}
    if path < plan.lent:
        words |= {stage: (1 << stage - 1) // plan.span for stage in range(plan.root, plan.stages)}
    return words


def holder(plan: Plan, step: Any, path: int, pointers: Sequence[Value]) -> Value:
    """The path whose RAMs hold the operands of `step` for `path`, which has these `pointers`."""
    of_root = Cat(step.word[: log2(plan.lent)], Const(0))
    return pick(step.stage, [*pointers[1:], of_root, *[path % plan.lent] * (plan.stages - plan.root)])


class LlrStore(wiring.Component):
    """Each path has two RAMs, for the first and the second half of every stage, so that a step reads both.

    In the read phase `a` and `b` are each path's operands, from the RAMs of its `holders`. In the write
    phase it takes `results`, and gives back as `uppers` their second half, moved down, where a stage is
    narrower than a word. The single-path stages are dealt word by word over the RAMs of the paths that
    lend their mixed nodes.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        words = In(plan.width * plan.llr_bits).array(plan.paths)
        ports = {
            "steps": In(Steps(plan)),
            "holders": In(index_bits(plan.paths)).array(plan.paths),
            "results": words,
        }
        super().__init__(ports | {name: words.flip() for name in ("a", "b", "uppers")})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, phases = self.plan, Phases(m, self.plan, self.steps)
        words = stored_words(plan, 0)
        bases = dict(zip(words, accumulate(words.values(), initial=0), strict=False))
        address_bits = index_bits(sum(words.values())) + plan.pipelined

        def row(step: Any, stage: int) -> Value:
            return step.word[log2(plan.lent) :] if stage >= plan.root else step.word

        def address(step: Any, shift: int) -> Value:
            stages = [min(max(stage + shift, min(words)), max(words)) for stage in range(plan.stages)]
            offset = pick(step.stage, [Cat(row(step, s)[: log2(words[s])], Const(0)) for s in stages])
            return Cat(step.context[: plan.pipelined], pick(step.stage, [bases[s] for s in stages]) + offset)

        step = self.steps.read
        read_address = register(m, address(self.steps.prepare, 1), "read_address", address_bits)
        write_address = phases.carry(address(step, 0)[:address_bits], "write_address")
        narrow = [stage for stage in words if 1 << stage <= plan.width]
        halves = [
            0b11 if s in narrow else 1 << row(step, s)[log2(words[s])] if s in words else 0
            for s in range(plan.stages)
        ]
        halves_written = wire(m, Mux(step.llr_op == LlrOp.NONE, 0, pick(step.stage, halves)), "halves", 2)
        is_stage = {stage: phases.carry(step.stage == stage, f"is_stage{stage}") for stage in narrow}

        stored = []
        for path, result in enumerate(self.results):
            m.d.comb += self.uppers[path].eq(self._upper_half(result, is_stage))
            own = stored_words(plan, path)
            enables = phases.carry(Mux(one_of(step.stage, *own), halves_written, 0), f"enables{path}")
            depth = sum(own.values()) << plan.pipelined
            rams = [
                Ram(m, f"{name}{path}", depth, address=write_address, word=word, enable=enable)
                for name, word, enable in zip("ab", [result, self.uppers[path]], enables, strict=True)
                if depth
            ]
            stored.append(
                wire(m, Cat(ram.read_now(read_address) for ram in rams), f"read{path}", 2 * len(result))
            )

        for a, b, holder in zip(self.a, self.b, self.holders, strict=True):
            m.d.comb += Cat(a, b).eq(pick(holder, stored))
        return m

    def _upper_half(self, result: Value, is_stage: dict[int, Value]) -> Value:
        llrs = split(result, self.plan.llr_bits)
        lanes = list(llrs)
        for stage, selected in is_stage.items():
            half = 1 << stage - 1
            lanes[:half] = [Mux(selected, llrs[half + lane], lanes[lane]) for lane in range(half)]
        return Cat(lanes)
