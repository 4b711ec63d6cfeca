"""The words that the dense engine's blocks hand each other."""

from dataclasses import asdict
from typing import Any

from amaranth.hdl import Cat, Value
from amaranth.lib.data import ArrayLayout, StructLayout

from hdl.blocks.logic import index_bits
from model.timing.beats import log2
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf, Op, Step


def context_bits(plan: EnginePlan) -> int:
    return index_bits(plan.contexts)


def slot_bits(plan: EnginePlan) -> int:
    return index_bits(plan.paths)


def word_bits(plan: EnginePlan) -> int:
    """Of an index into the words of the longest frame."""
    return index_bits((1 << plan.stages) // plan.width)


def step_layout(plan: EnginePlan) -> StructLayout:
    """The fields of `Step`."""
    stage, paths, leaf = index_bits(plan.stages), index_bits(log2(plan.paths) + 1), index_bits(len(Leaf))
    return StructLayout(
        {"op": index_bits(len(Op)), "stage": stage, "paths": paths, "spread": paths}
        | {"leaf": leaf, "fused": 1, "forks": index_bits(plan.forks + 1)}
        | {"earlier": leaf, "earlier_stage": stage, "earlier_at": log2(plan.width), "clears": 1}
        | {"records": 1, "record": index_bits(plan.records)}
        | {"segment": index_bits(max(plan.checks, default=0) + 1), "resumes": 1, "final": 1}
    )


def step_word(plan: EnginePlan, step: Step) -> int:
    return step_layout(plan).const({name: int(value) for name, value in asdict(step).items()}).as_bits()


def operation_layout(plan: EnginePlan) -> StructLayout:
    """One step's work on one word of one path.

    `first` and `last` bound the step. A slot that is not `live` holds no path yet: it reads and stores
    nothing, and only makes room in the sorter for a child. `opening` marks a frame's first step. A step
    reads the paths from one `half` of their store, starting from the slot `source`, and writes the other.
    """
    slot = slot_bits(plan)
    return StructLayout(
        {"valid": 1, "context": context_bits(plan), "slot": slot, "source": slot, "word": word_bits(plan)}
        | dict.fromkeys(("first", "last", "live", "opening", "half"), 1)
        | dict(step_layout(plan).members)
    )


def pointer_layout(plan: EnginePlan) -> StructLayout:
    """For each stage that has several copies, the slot whose LLRs and partial sums are this path's."""
    copies = map(max, plan.llr_copies, plan.sum_copies)
    return StructLayout({f"stage{stage}": log2(count) for stage, count in enumerate(copies) if count > 1})


def pointer(pointers: Any, stage: int, copies: int) -> Value:
    return pointers[f"stage{stage}"][: log2(copies)] if copies > 1 else Cat()


def node_layout(plan: EnginePlan) -> StructLayout:
    """One path's node before any fork: its hard decisions, and where its least reliable bits are.

    `bit` is the odd parity of a parity-check node, and else the value of a node whose bits are all equal.
    """
    weakest = ArrayLayout(log2(plan.node_size), plan.delays.ranks)
    return StructLayout({"hard": plan.node_size, "weakest": weakest, "bit": 1})


def child_layout(plan: EnginePlan, forks_done: int) -> StructLayout:
    """A path in the sorter, with the `costs` of the forks to come and the `flips` of those behind it.

    In a parity-check node a flip also moves the `least` reliable bit, which is flipped while `odd`.
    """
    members: dict[str, Any] = {"metric": plan.metric_bits, "parent": slot_bits(plan)}
    if forks_done:
        members["flips"] = forks_done
    for fork in range(forks_done, plan.forks):
        members[f"cost{fork}"] = plan.llr_bits - 1 if fork else plan.metric_bits
    if plan.forks > max(1, forks_done):
        members |= {"least": plan.llr_bits - 1, "odd": 1}
    return StructLayout(members)


def record_layout(plan: EnginePlan) -> StructLayout:
    """The polar transform of a word of u, and the slot that its path had at the record before."""
    return StructLayout({"codeword": plan.width, "origin": slot_bits(plan)})


def stores(op: Any) -> Value:
    """Whether an operation writes LLRs."""
    return op.valid & op.live & (op.op != Op.CHECK) & (op.fused | (op.leaf == Leaf.NONE))


def is_searched(leaf: Value) -> Value:
    """Whether a node starts from its hard decisions, and forks on the least reliable of them."""
    return leaf >= Leaf.RATE_1


def flip_cost(plan: EnginePlan, magnitude: Value) -> Value:
    """What flipping a bit adds to a path's metric. With the surcharge, a magnitude of 11…1 costs 101…1."""
    if not plan.surcharged:
        return magnitude
    return Cat(magnitude[:-1], magnitude[-1] & ~magnitude.all(), magnitude.all())
