"""The dense engine: a list decoder that takes each frame's steps from outside."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import one_hot
from hdl.blocks.logic import gate, register
from hdl.blocks.mixed_node import SlimMixedNode, mixed_nodes
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import (
    child_layout,
    context_bits,
    node_layout,
    record_layout,
    slot_bits,
    step_layout,
)
from hdl.cores.dense.leaf import LeafUnit
from hdl.cores.dense.llr_store import LlrStore, load_layout
from hdl.cores.dense.node_bits import NodeBits
from hdl.cores.dense.partial_sums import PartialSums
from hdl.cores.dense.path_store import PathStore, state_layout
from hdl.cores.dense.records import Records, trace_layout
from hdl.cores.dense.scheduler import Scheduler, fetch_layout
from hdl.cores.dense.sorter import Sorter
from hdl.cores.dense.syndromes import Syndromes
from hdl.cores.dense.verdict import Verdict, ending_layout
from model.timing.beats import log2
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf, Op


def metric_layout(plan: EnginePlan) -> StructLayout:
    where = {"context": context_bits(plan), "slot": slot_bits(plan)}
    return StructLayout({"valid": 1} | where | {"metric": plan.metric_bits})


class Engine(wiring.Component):
    """Decodes a frame in each of the plan's contexts. They may end in any order.

    - `load` writes a word of a frame's LLRs, in a cycle in which `load_ready` is high.
    - A bit of `start` begins a context's program; with the last word at the earliest. The LLRs stay, so a
      context that has ended can be started again with another program.
    - `fetch` asks for a context's step by its index, and `step` must bring it `fetch_delay` cycles later.
    - `ended` tells of a failed or final check. In a check, `ranked` gives each path's metric, best first,
      and the last of them together with `ended`. `subtracted` is what a node took from all the metrics.
    - `trace` reads a record of a context that has ended; it is on `record` `RAM` cycles later.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        ports = {"load": In(load_layout(plan)), "load_ready": Out(1), "start": In(plan.contexts)}
        ports |= {"fetch": Out(fetch_layout(plan)), "step": In(step_layout(plan))}
        ports |= {"ended": Out(ending_layout(plan))}
        ports |= {"ranked": Out(metric_layout(plan)), "subtracted": Out(metric_layout(plan))}
        super().__init__(ports | {"trace": In(trace_layout(plan)), "record": Out(record_layout(plan))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.scheduler = scheduler = Scheduler(plan)
        m.submodules.paths = paths = PathStore(plan)
        m.submodules.node_bits = node_bits = NodeBits(plan)
        m.submodules.partial_sums = sums = PartialSums(plan)
        m.submodules.llr_store = llrs = LlrStore(plan)
        m.submodules.leaf = leaf = LeafUnit(plan)
        m.submodules.verdict = verdict = Verdict(plan)
        ops = Line(m, scheduler.op, "op", valid=True)

        m.d.comb += [
            scheduler.start.eq(self.start),
            self.fetch.eq(scheduler.fetch),
            scheduler.step.eq(self.step),
        ]
        m.d.comb += [llrs.load.eq(self.load), self.load_ready.eq(llrs.load_ready), paths.op.eq(ops[0])]
        m.d.comb += [block.op.eq(ops[delays.STATE_KNOWN]) for block in (node_bits, sums, llrs)]
        m.d.comb += [node_bits.node.eq(paths.node), node_bits.flips.eq(paths.flips)]
        m.d.comb += [sums.state.eq(paths.state), sums.bits.eq(node_bits.bits), llrs.state.eq(paths.state)]

        g = register(m, ops[delays.ROW_BEGINS - 1].op == Op.G, "g")
        row = mixed_nodes(m, "row", SlimMixedNode(plan.llr_bits), llrs.a, llrs.b, g, sums.sums)
        result = register(m, row, "result")
        metrics = Line(m, paths.metric, "metric")
        m.d.comb += [llrs.result.eq(result), leaf.op.eq(ops[delays.LEAF_BEGINS - 1]), leaf.b.eq(llrs.upper)]
        m.d.comb += leaf.a.eq(delayed(m, result[: len(leaf.a)], "lower", delays.LLR_WRITE))
        m.d.comb += [
            leaf.metric.eq(metrics[delays.LEAF_BEGINS - delays.STATE_KNOWN]),
            paths.decided.eq(leaf.node),
        ]

        self._update_state(m, ops, paths, sums)
        if plan.crc_bits or plan.dynamic:
            m.submodules.syndromes = syndromes = Syndromes(plan)
            m.d.comb += [syndromes.op.eq(ops[delays.STATE_KNOWN]), syndromes.state.eq(paths.state)]
            m.d.comb += [syndromes.bits.eq(node_bits.bits), verdict.syndrome.eq(syndromes.syndrome)]
            goes_on = register(m, ops[delays.STATE_STORED - 1].op != Op.CHECK, "segment_goes_on")
            m.d.comb += paths.updated.syndrome.eq(gate(goes_on, syndromes.syndrome))
            m.d.comb += paths.updated.parities.eq(syndromes.parities)
            wait = delays.LEAF_BEGINS - delays.STATE_STORED
            m.d.comb += leaf.dynamic.eq(delayed(m, syndromes.parities[0], "dynamic", wait))
        m.d.comb += [verdict.op.eq(ops[delays.STATE_STORED - 1]), scheduler.winner.eq(verdict.winner)]
        op = ops[delays.CHECK_ENDS]
        _tell(m, self.ranked, op, op.op == Op.CHECK, metrics[delays.CHECK_ENDS - delays.STATE_KNOWN])
        m.d.comb += self.ended.eq(verdict.ended)

        wakes = one_hot(verdict.winner.context, plan.contexts, verdict.winner.valid)
        wakes |= self._wakes(m, ops, plan.delays.wake_after_single, several=False)
        if plan.paths > 1:
            m.submodules.sorter = sorter = Sorter(plan)
            op = ops[plan.delays.leaf_ends - 1]
            m.d.comb += sorter.turn.follows.eq(op.valid & ~op.first & (op.leaf != Leaf.NONE))
            m.d.comb += [sorter.turn.forks.eq(op.forks), sorter.child.eq(leaf.child)]
            m.d.comb += paths.survivor.eq(sorter.survivor)
            op = ops[plan.delays.sorter_ends]
            tells = op.first & (op.leaf != Leaf.NONE)
            _tell(
                m, self.subtracted, op, tells if plan.whole_metrics else tells & (op.spread != 0), sorter.best
            )
            wakes |= self._wakes(m, ops, plan.delays.wake_after_list, several=True)
        elif plan.whole_metrics:
            op = ops[plan.delays.leaf_ends]
            _tell(m, self.subtracted, op, op.leaf != Leaf.NONE, leaf.child.metric)
        m.d.comb += scheduler.wake.eq(register(m, wakes, "wakes", reset=True))
        return m

    def _wakes(self, m: Module, ops: Line, cycle: int, *, several: bool) -> Value:
        """The frame to wake in `cycle` of a node's first operation, a cycle before that."""
        op = ops[cycle - 2]
        decides = op.valid & op.first & (op.leaf != Leaf.NONE) & ((op.spread != 0) == several)
        due = register(m, decides, "list_due" if several else "single_due", reset=True)
        return one_hot(ops[cycle - 1].context, self._plan.contexts, due)

    def _update_state(self, m: Module, ops: Line, paths: PathStore, sums: PartialSums) -> None:
        """The pointers, the codeword and the records."""
        plan, updated, states = self._plan, paths.updated, Line(m, paths.state, "state")
        op, state = ops[delays.STATE_STORED - 1], states[delays.STATE_STORED - 1 - delays.STATE_KNOWN]
        for name in updated.pointers.shape().members:
            own = Mux(op.stage == int(name.removeprefix("stage")), op.slot, state.pointers[name])
            m.d.comb += updated.pointers[name].eq(register(m, own, f"pointer_{name}"))
        m.d.comb += updated.origin.eq(register(m, Mux(op.records, op.slot, state.origin), "origin"))
        known = delays.BITS_KNOWN + 1
        m.d.comb += updated.codeword.eq(delayed(m, sums.codeword, "codeword", delays.STATE_STORED - known))

        m.submodules.records = records = Records(plan)
        m.d.comb += [records.op.eq(ops[known]), records.trace.eq(self.trace), self.record.eq(records.record)]
        m.d.comb += records.finished.eq(Cat(sums.codeword, states[known - delays.STATE_KNOWN].origin))


def _tell(m: Module, port: Any, op: Any, when: Value, metric: Value) -> None:
    m.d.comb += [port.valid.eq(op.valid & when), port.context.eq(op.context)]
    m.d.comb += [port.slot.eq(op.slot), port.metric.eq(metric)]


def engine_memory_bits(plan: EnginePlan) -> dict[str, int]:
    """What each of an engine's stores holds."""
    row = 2 * plan.width * plan.llr_bits
    channel = plan.rows(plan.stages) * row
    path = 2 * (state_layout(plan).size + node_layout(plan).size) + child_layout(plan, plan.forks).size
    bits = {
        "channel": channel,
        "llr": plan.context_rows * row - channel,
        "partial_sums": sum(copies << stage for stage, copies in enumerate(plan.sum_copies)),
        "paths": plan.paths * path,
        "survivors": plan.paths * plan.records * (plan.width + log2(plan.paths)),
    }
    return {store: plan.contexts * count for store, count in bits.items()}
