"""The words that travel between a dense core's ports and its engines."""

from amaranth.lib.data import StructLayout

from hdl.blocks.logic import index_bits
from hdl.blocks.ports import TAG_BITS
from model.codes.code import MAX_SEGMENTS
from model.timing.beats import DATA_BITS, log2
from model.timing.dense.plan import DensePlan

SEGMENT_BITS = log2(MAX_SEGMENTS)


def _packet(plan: DensePlan) -> dict[str, int]:
    """A packet's tag, and its `code` unless that is `unknown`."""
    return {"tag": TAG_BITS, "code": index_bits(len(plan.codes)), "unknown": 1}


def input_layout(plan: DensePlan) -> StructLayout:
    """A beat of LLRs in sign and magnitude."""
    return StructLayout({"llrs": plan.lanes * plan.engine.llr_bits, "last": 1} | _packet(plan))


def header_layout(plan: DensePlan) -> StructLayout:
    return StructLayout(_packet(plan) | {"misframed": 1})


def result_layout() -> StructLayout:
    """A frame's last check."""
    return StructLayout({"passed": 1, "segment": SEGMENT_BITS})


def output_layout(plan: DensePlan) -> StructLayout:
    """A beat of data. The status, from `misframed` on, is zero unless it is the last."""
    status = {"misframed": 1, "passed": 1, "segments": SEGMENT_BITS + 1}
    return StructLayout({"data": DATA_BITS, "last": 1} | _packet(plan) | status)
