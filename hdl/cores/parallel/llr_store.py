"""The LLR store of the folded and fast cores: LUT RAM, with pointers in place of copies."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from hdl.blocks.logic import index_bits, one_of, pick, register, split, wire
from hdl.blocks.storage import Ram
from hdl.cores.parallel.choices import pick_path
from hdl.cores.parallel.phases import phases_for
from hdl.cores.parallel.steps import Steps
from model.timing.beats import log2
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import LlrOp


def stored_words(plan: Plan, path: int) -> dict[int, int]:
    """For each stage that this path stores, in the order of their addresses, its words in either RAM."""
    words = {stage: max(1, (1 << stage - 1) // plan.width) for stage in range(log2(plan.width), plan.root)}
    if plan.architecture.fast:
        words |= dict.fromkeys(range(1, log2(plan.width)), 1)
    else:  # the folded core holds this stage in registers
        del words[log2(plan.width)]
    if path < plan.lent:
        words |= {stage: (1 << stage - 1) // plan.span for stage in range(plan.root, plan.stages)}
    return words


def lane_groups(plan: Plan, path: int) -> dict[range, dict[int, int]]:
    """The lanes that share a RAM, and what it stores. The narrowest stages reach only a quarter of them."""
    words, quarter = stored_words(plan, path), plan.width // 4
    if path < plan.lent or not plan.architecture.fast:
        return {range(plan.width): words}
    wide = {stage: count for stage, count in words.items() if 1 << stage >= plan.width}
    return {range(quarter): words, range(quarter, plan.width): wide}


def holder(plan: Plan, step: Any, path: int, pointers: Sequence[Value]) -> Value:
    """The path whose RAMs hold the operands of `step` for `path`, which has these `pointers`."""
    of_root = Cat(step.word[: log2(plan.lent)], Const(0))
    return pick(step.stage, [*pointers[1:], of_root, *[path % plan.lent] * (plan.stages - plan.root)])


class LlrStore(wiring.Component):
    """Each path has two RAMs, for the first and the second half of every stage, so that a step reads both.

    In the read phase `a` and `b` are each path's operands, from the RAMs of its `holders`. In the write
    phase it takes `results`, and gives back as `uppers` their second half, moved down, where a stage is
    narrower than a word. The single-path stages are dealt word by word over the RAMs of the paths that
    lend their mixed nodes. With `from_outside`, the words `outside` stand in for what those RAMs hold.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        words = In(plan.width * plan.llr_bits).array(plan.paths)
        ports = {
            "steps": In(Steps(plan)),
            "holders": In(index_bits(plan.paths)).array(plan.paths),
            "results": words,
            "from_outside": In(1),
            "outside": In(2 * plan.width * plan.llr_bits).array(plan.lent),
        }
        super().__init__(ports | {name: words.flip() for name in ("a", "b", "uppers")})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, phases = self.plan, phases_for(m, self.plan, self.steps)
        words = stored_words(plan, 0)
        bases = dict(zip(words, accumulate(words.values(), initial=0), strict=False))
        store_bits = log2(plan.pipeline.stores)
        address_bits = index_bits(sum(words.values())) + store_bits

        def row(step: Any, stage: int) -> Value:
            return step.word[log2(plan.lent) :] if stage >= plan.root else step.word

        def address(step: Any, shift: int) -> Value:
            stages = [min(max(stage + shift, min(words)), max(words)) for stage in range(plan.stages)]
            offset = pick(step.stage, [Cat(row(step, s)[: log2(words[s])], Const(0)) for s in stages])
            return Cat(step.context[:store_bits], pick(step.stage, [bases[s] for s in stages]) + offset)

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

        stored, llr_bits = [], plan.llr_bits
        for path, result in enumerate(self.results):
            m.d.comb += self.uppers[path].eq(self._upper_half(result, is_stage))
            reads: dict[str, list[Value]] = {"a": [], "b": []}
            for lanes, own in lane_groups(plan, path).items():
                name, bits = f"{path}_{lanes.start}", slice(lanes.start * llr_bits, lanes.stop * llr_bits)
                enables = phases.carry(Mux(one_of(step.stage, *own), halves_written, 0), f"enables{name}")
                depth = sum(own.values()) << store_bits
                for half, word, enable in zip("ab", [result, self.uppers[path]], enables, strict=True):
                    if depth:
                        ram = Ram(
                            m, half + name, depth, address=write_address, word=word[bits], enable=enable
                        )
                        reads[half].append(ram.read_now(read_address))
            read = Cat(*reads.values())
            if path < plan.lent:
                read = Mux(self.from_outside, self.outside[path], read)
            stored.append(wire(m, read, f"read{path}", 2 * len(result)))

        for a, b, holder in zip(self.a, self.b, self.holders, strict=True):
            m.d.comb += Cat(a, b).eq(pick_path(m, holder, stored))
        return m

    def _upper_half(self, result: Value, is_stage: dict[int, Value]) -> Value:
        llrs = split(result, self.plan.llr_bits)
        lanes = list(llrs)
        for stage, selected in is_stage.items():
            half = 1 << stage - 1
            lanes[:half] = [Mux(selected, llrs[half + lane], lanes[lane]) for lane in range(half)]
        return Cat(lanes)
