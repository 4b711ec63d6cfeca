"""From a block's masks to the engine's program: model.timing.dense.steps, in hardware."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import lowest_index
from hdl.blocks.logic import index_bits, pick, pick_hot, register, split
from hdl.cores.dense.layouts import step_layout
from hdl.cores.nr.phases import counter, move, phases
from model.architecture import LARGEST_NODE
from model.decoding.nodes import NodeKind, flips
from model.timing.beats import log2
from model.timing.dense.steps import Leaf, Op
from model.timing.nr.plan import NrPlan
from model.timing.nr.preparation import WORD

_LEVELS = range(log2(LARGEST_NODE) + 1)
_COMING = ("earlier", "earlier_stage", "earlier_at", "clears", "records")


class Compiler(wiring.Component):
    """Goes through u from node to node. A node is a leaf, or a frozen subtree before the `first` information.

    The steps of a node lead down to it from the largest subtree that begins where it does. Each is `valid`
    for a cycle, with its `index`. `word` reads the masks; in a cycle that `keeps`, `information` belongs to
    `record`, unless a later one replaces it. At the end `step` stays the check, with the last record.

    A `whole` program decides the leading frozen bits too, and skips nothing.

    It is `idle` again `compile_cycles` after `start`, in the cycle in which the check is valid.
    """

    def __init__(self, plan: NrPlan) -> None:
        self._plan, bits, step = plan, log2(plan.longest), step_layout(plan.engine)
        control = {"start": In(1), "length": In(bits + 1), "first": In(bits), "whole": In(1), "idle": Out(1)}
        masks = {"word": Out(bits - log2(WORD)), "information": In(WORD), "parity": In(WORD)}
        steps = {"valid": Out(1), "index": Out(index_bits(plan.engine.steps)), "step": Out(step)}
        super().__init__(control | masks | steps | {"keeps": Out(1), "record": Out(step["record"].shape)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        layout, most_paths = self.step.shape(), log2(self._plan.engine.paths)
        idle, fetches, loads, classifies, chooses, advances, emits, checks = phases(
            "idle fetches loads classifies chooses advances emits checks"
        )
        at, begun = counter("at", len(self.length)), counter("begun", 1)
        m.d.comb += [self.idle.eq(idle), self.word.eq(at[log2(WORD) :]), self.keeps.eq(loads)]

        # The masks from `at` on. A node never crosses the end of these windows.
        windows = counter("information_window", LARGEST_NODE), counter("parity_window", LARGEST_NODE)
        informs = counter("informs", 1)
        node = self._choose(m, at, begun, *windows, classifies)
        for window, word in zip(windows, (self.information, self.parity), strict=True):
            with m.If(loads):
                m.d.sync += window.eq(pick(at[_LEVELS[-1] :], split(word, LARGEST_NODE)))
            with m.If(advances):
                m.d.sync += window.eq(pick(node.stage, [window >> (1 << level) for level in _LEVELS[:-1]]))
        with m.If(loads):
            m.d.sync += informs.eq(self.information.any())

        coming = counter("coming", data.StructLayout({name: layout[name].shape for name in _COMING}))
        stage, g, more, none = (
            counter(n, w) for n, w in (("stage", len(node.stage)), ("g", 1), ("more", 1), ("none", 1))
        )
        paths, spread, record = (counter(name, layout[name].shape) for name in ("paths", "spread", "record"))
        node_at, kept = counter("node_at", log2(WORD)), counter("kept", len(record))
        m.d.comb += self.record.eq(kept)
        with m.If(classifies):
            m.d.sync += [stage.eq(lowest_index(at | self.length >> 1)), g.eq(at.any())]
        with m.If(advances):
            m.d.sync += [at.eq(at + node.size), node_at.eq(at), begun.eq(node.leaf != Leaf.NONE)]
            m.d.sync += [more.eq(stage > node.lowest), none.eq(stage < node.lowest)]
            m.d.sync += spread.eq(Mux(paths + node.forks > most_paths, most_paths, paths + node.forks))

        step, decides = counter("next_step", layout), emits & ~more
        m.d.comb += self.step.eq(step)
        m.d.sync += [self.valid.eq(emits & ~none | checks), self.index.eq(self.index + self.valid)]
        with m.If(emits | checks):
            m.d.sync += [step.eq(0), *(step[name].eq(coming[name]) for name in _COMING)]
            m.d.sync += [step.paths.eq(paths), step.spread.eq(paths), step.record.eq(record)]
        with m.If(checks):
            m.d.sync += [step.op.eq(Op.CHECK), step.records.eq(1), step.final.eq(1)]
        with m.If(emits):
            m.d.sync += [step.op.eq(Mux(g, Op.G, Op.F)), step.stage.eq(stage), record.eq(kept), coming.eq(0)]
            m.d.sync += [g.eq(0), stage.eq(stage - 1), more.eq(stage != node.lowest + 1)]
        with m.If(decides):
            m.d.sync += [step[name].eq(node[name]) for name in ("leaf", "fused", "forks")]
            records = begun & informs & (at[: log2(WORD)] == 0)
            m.d.sync += [step.spread.eq(spread), paths.eq(spread), kept.eq(kept + records)]
            m.d.sync += [coming.earlier.eq(node.leaf), coming.earlier_stage.eq(node.stage)]
            m.d.sync += [
                coming.earlier_at.eq(node_at),
                coming.clears.eq(node_at == 0),
                coming.records.eq(records),
            ]

        with m.If(move(m, idle, fetches, self.start)):
            m.d.sync += [each.eq(0) for each in (at, coming, paths, record, kept, self.index)]
            m.d.sync += begun.eq(self.whole)
        ends, refills = (at & self.length).any(), at[: _LEVELS[-1]] == 0
        move(m, fetches, checks, ends)
        move(m, fetches, loads, ~ends)
        move(m, loads, classifies)
        move(m, classifies, chooses)
        move(m, chooses, advances)
        move(m, advances, emits)
        move(m, emits, fetches, ~more & refills)
        move(m, emits, classifies, ~more & ~refills)
        move(m, checks, idle)
        return m

    def _choose(
        self, m: Module, at: Value, begun: Value, information: Value, parity: Value, enable: Value
    ) -> Any:
        """The node at `at`, from two cycles after an enabled one. Its last step has the `lowest` stage."""
        step, most_forks = self.step.shape(), self._plan.architecture.most_forks
        fields = {name: step[name].shape for name in ("leaf", "fused", "forks", "stage")}
        layout = data.StructLayout(fields | {"lowest": step["stage"].shape, "size": len(at)})

        def node(level: int, leaf: Leaf, fused: int) -> int:
            forks = min(int(leaf is Leaf.REPETITION), most_forks)
            if leaf in (Leaf.RATE_1, Leaf.PARITY_CHECK):
                forks = flips(NodeKind[leaf.name], 1 << level, most_forks)
            lowest = level + (fused or leaf is Leaf.NONE)
            values = {"leaf": leaf, "fused": fused, "forks": forks, "stage": level, "lowest": lowest}
            return layout.const(values | {"size": 1 << level}).as_bits()

        def held(value: Any, name: str) -> Signal:
            signal = counter(name, len(value))
            m.d.sync += signal.eq(Mux(enable, value, signal))
            return signal

        # A skipped subtree is the largest that ends before the first information position.
        ahead = self.first & ~at[:-1]
        skips = held(Cat(ahead[i] & ~Cat(ahead[i + 1 :], 0).any() for i in range(len(ahead))), "skips")
        best = pick_hot(list(skips), [node(level, Leaf.NONE, 0) for level in range(len(skips))])
        for level in _LEVELS:
            bits, plain = information[: 1 << level], ~parity[: 1 << level].any()
            kinds = {Leaf.RATE_0: begun & plain & ~bits.any(), Leaf.RATE_1: bits.all()}
            if level == 0:
                kinds[Leaf.DYNAMIC] = begun & ~plain
            if level >= 1:
                kinds[Leaf.REPETITION] = plain & bits[-1] & ~bits[:-1].any()
            if level >= 2:
                kinds[Leaf.PARITY_CHECK] = plain & ~bits[0] & bits[1:].all()
            aligned = at[:level] == 0 if level else Const(1)
            found = held(Cat(aligned & each for each in kinds.values()), f"kinds{level}")
            # A left child is computed on the way to it, unless its parent is the channel.
            fused = held(~at[level] & ~self.length[level + 1], f"fused{level}")
            options = [Mux(fused, node(level, leaf, 1), node(level, leaf, 0)) for leaf in kinds]
            best = Mux(found.any(), pick_hot(list(found), options), best)
        return layout(register(m, best, "node", layout.size))
