"""The three LLR datapaths. Each takes the channel and the partial sums, and gives leaves to the list core."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick, register, split, wire
from hdl.blocks.mixed_node import MixedNode, check_node, mixed_nodes
from hdl.blocks.storage import Ram
from hdl.cores.parallel.llr_store import LlrStore
from hdl.cores.parallel.partial_sums import pointer_ports
from hdl.cores.parallel.phases import phases_for, phases_of
from hdl.cores.parallel.rank import Rank
from hdl.cores.parallel.steps import Steps
from model.timing.beats import log2
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import LlrOp


def root_width(plan: Plan) -> int:
    """The LLRs that one step reads from either half of a segment's root."""
    return min(plan.width, 1 << plan.root - 1)


class Datapath(wiring.Component):
    """What the three have in common.

    `channel` is a word from each half of the frame, and `resent` the same of a root that HARQ has combined.
    Both arrive in the read phase in a full module, and a phase earlier elsewhere. `root` shows HARQ the
    root's words in the read phase. `leaves` are each path's results in the write phase, from lane 0 up.
    """

    asks_in = "address"
    """The phase of the step that addresses the stores behind `channel` and `resent`."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.node = self._node()
        root_bits = 2 * root_width(plan) * plan.llr_bits
        ports = {
            "steps": In(Steps(plan)),
            "pointers": pointer_ports(plan),
            "holders": In(index_bits(plan.paths)).array(plan.paths),
            "sums": In(min(plan.span, 1 << plan.root)).array(plan.paths),
            "top_sums": In(plan.span),
            "channel": In(2 * plan.span * plan.llr_bits),
            "leaves": Out(plan.node_size * plan.llr_bits).array(plan.paths),
        }
        super().__init__(
            ports | ({"resent": In(root_bits), "root": Out(root_bits)} if plan.architecture.harq else {})
        )

    def _node(self) -> MixedNode:
        return MixedNode(self.plan.llr_bits)

    def _hold(self, m: Module, stage: int, results: list[Value]) -> list[Value]:
        """Registers for a stage that is computed in one step."""
        step = self.steps.write
        enable = wire(m, (step.llr_op != LlrOp.NONE) & (step.stage == stage), f"write_stage{stage}")
        return [
            Ram(m, f"stage{stage}_{path}", 1, address=0, word=result, enable=enable).read_now(0)
            for path, result in enumerate(results)
        ]

    def _rank(self, m: Module, stage: int, above: list[Value]) -> list[Value]:
        sums = self.sums if stage < self.plan.root else [self.top_sums]
        rank = m.submodules[f"rank{stage}"] = Rank(self.node, stage, len(sums), len(above))
        m.d.comb += rank.g.eq(self.steps.read.llr_op == LlrOp.G)
        m.d.comb += [port.eq(llrs) for port, llrs in zip(rank.above, above, strict=True)]
        m.d.comb += [port.eq(bits) for port, bits in zip(rank.sums, sums, strict=True)]
        if len(above) > 1:
            m.d.comb += [
                port.eq(own[stage + 1]) for port, own in zip(rank.pointers, self.pointers, strict=True)
            ]
        return rank.results

    def _ranks_to_leaves(self, m: Module, stage: int, results: list[Value]) -> None:
        """Every stage below `stage`, whose `results` these are."""
        for lower in reversed(range(stage)):
            results = self._rank(m, lower, self._hold(m, lower + 1, results))
        m.d.comb += [leaf.eq(result) for leaf, result in zip(self.leaves, results, strict=True)]

    def _wide_unit(self, m: Module) -> LlrStore:
        """One row of mixed nodes a path, around the LLR store. Wide stages pass through it word by word."""
        plan, step, early = self.plan, self.steps.read, self.steps.prepare
        store = m.submodules.store = LlrStore(plan)
        wiring.connect(m, wiring.flipped(self.steps), store.steps)
        m.d.comb += Cat(store.holders).eq(Cat(self.holders))

        word_bits = plan.width * plan.llr_bits
        outside, from_outside = self.channel, early.stage == plan.stages - 1
        if plan.architecture.harq:
            resent = early.retry & (early.stage == plan.root - 1)
            outside = Mux(
                resent, Cat(half.replicate(plan.lent) for half in split(self.resent, word_bits)), outside
            )
            from_outside |= resent
        words = split(register(m, outside, "outside"), word_bits)
        m.d.comb += store.from_outside.eq(register(m, from_outside, "from_outside"))
        m.d.comb += [port.eq(Cat(words[share :: plan.lent])) for share, port in enumerate(store.outside)]
        g, on_top = register(m, early.llr_op == LlrOp.G, "g"), register(m, early.stage >= plan.root, "on_top")

        for path, (a, b) in enumerate(zip(store.a, store.b, strict=True)):
            sums = pick(step.word, split(self.sums[path], plan.width))
            if path < plan.lent:
                sums = Mux(on_top, split(self.top_sums, plan.width)[path], sums)
            results = mixed_nodes(m, f"path{path}", self.node, a, b, g, wire(m, sums, f"sums{path}"))
            m.d.comb += store.results[path].eq(results)
            if plan.architecture.harq and path == 0:
                m.d.comb += self.root.eq(Cat(a, b))
        return store


class FullDatapath(Datapath):
    """The paper's full module: a rank for every stage, once above the segments and L times inside them."""

    asks_in = "read"

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, root = self.plan, self.channel
        for stage in reversed(range(plan.root, plan.stages)):
            (root,) = self._hold(m, stage, self._rank(m, stage, [root]))
        if plan.architecture.harq:
            m.d.comb += self.root.eq(Mux(self.steps.read.retry, self.resent, root))
            root = self.root
        self._ranks_to_leaves(m, plan.root - 1, self._rank(m, plan.root - 1, [root]))
        return m


class FoldedDatapath(Datapath):
    """The paper's folded decoder: a full sub-decoder, whose widest rank also serves every stage above it."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._ranks_to_leaves(m, log2(self.plan.width), self._wide_unit(m).results)
        return m


class FastDatapath(Datapath):
    """The wide unit alone, with a row of check nodes after it that takes a merged step one F further."""

    def _node(self) -> MixedNode:
        return phases_of(self.plan).fast_node(self.plan.llr_bits)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, store = self.plan, self._wide_unit(m)
        merge = phases_for(m, plan, self.steps).carry(self.steps.read.merge, "merge")
        for leaf, result, upper in zip(self.leaves, store.results, store.uppers, strict=True):
            llrs, uppers = split(result, plan.llr_bits)[: plan.node_size], split(upper, plan.llr_bits)
            for lane in range(min(plan.node_size, plan.width // 2)):
                llrs[lane] = Mux(merge, check_node(llrs[lane], uppers[lane]), llrs[lane])
            m.d.comb += leaf.eq(Cat(llrs))
        return m


def datapath_for(plan: Plan) -> Datapath:
    if plan.full_module:
        return FullDatapath(plan)
    return FastDatapath(plan) if plan.architecture.fast else FoldedDatapath(plan)
