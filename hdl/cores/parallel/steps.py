"""How a step of the schedule travels through a core."""

from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from hdl.blocks.logic import index_bits
from model.timing.parallel.plan import Plan
from model.timing.parallel.steps import ListOp, LlrOp


def step_layout(plan: Plan) -> data.StructLayout:
    """The fields of `model.timing.parallel.steps.Step`, and whose step it is. All zeros does nothing."""
    stage = index_bits(plan.stages + 1)
    return data.StructLayout(
        {
            "llr_op": LlrOp,
            "stage": stage,
            "word": index_bits((1 << plan.stages - 1) // plan.width),
            "source": stage,
            "zero": 1,
            "merge": 1,
            "list_op": ListOp,
            "commit": 1,
            "release": 1,
            "context": 1,
            "slot": index_bits(plan.slots),
            "record": plan.stages,  # the one that `commit` writes
            "retry": 1,  # the segment's root comes from the HARQ store
        }
    )


class Steps(wiring.Signature):
    """The steps under way, in the order that one step passes through these phases.

    `address` goes to the block RAMs. `prepare` is decoded, while they answer. `read` selects and compares
    operands. `write` adds and stores; it is a cycle after `read` in a pipelined core, else the same cycle.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__({phase: Out(step_layout(plan)) for phase in ("address", "prepare", "read", "write")})
