"""The signals that a co-simulation drives and watches, and the cycle model's values for them.

The watched ones inside the core are reached by hierarchical name, so the core needs no debug ports.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from hdl.blocks.ports import TAG_BITS, lane_bits
from hdl.cores.parallel.choices import choice_codes
from hdl.cores.parallel.steps import step_layout
from model.timing.beats import Inputs, LlrBeat
from model.timing.parallel.core import CycleModel
from model.timing.parallel.plan import Plan


def driven_ports(plan: Plan) -> dict[str, int]:
    """The input ports and their widths, in the order of `driven_values`."""
    beat = {"tvalid": 1, "tlast": 1, "tid": TAG_BITS, "tdata": plan.lanes * lane_bits(plan.architecture)}
    ports = {"rst": 1, "m_axis_tready": 1} | {f"s_axis_{name}": width for name, width in beat.items()}
    if plan.architecture.harq:
        ports |= {f"s_harq_{name}": width for name, width in beat.items()}
        ports |= {"s_harq_tuser": 1, "m_nack_tready": 1}
    return ports


def driven_values(plan: Plan, inputs: Inputs) -> list[int]:
    bits = lane_bits(plan.architecture)

    def stream(beat: LlrBeat | None) -> list[int]:
        if beat is None:  # while tvalid is low, the rest must not matter
            return [0, 1, 0xA5, (1 << plan.lanes * bits) // 3]
        return [1, beat.last, beat.tag, sum(llr % (1 << bits) << bits * i for i, llr in enumerate(beat.llrs))]

    values = [inputs.reset, inputs.data_ready, *stream(inputs.beat)]
    if plan.architecture.harq:
        values += [
            *stream(inputs.resent),
            inputs.resent.user if inputs.resent else 1,
            inputs.request_ready,
        ]
    return values


@dataclass(frozen=True)
class Watched:
    name: str
    path: str
    """In the core."""
    decode: Callable[[int], Any] = int


def watched_signals(plan: Plan) -> list[Watched]:
    """In the order of `port_values` and then `probe_values`."""
    ports = ["s_axis_tready", *(f"m_axis_t{name}" for name in ("valid", "data", "last", "id", "user"))]
    if plan.architecture.harq:
        ports += ["s_harq_tready", "m_nack_tvalid", "m_nack_tid", "m_nack_tdata"]
    signals = [Watched(port, port) for port in ports]
    for name in ("llr_op", "list_op", "stage"):
        field = step_layout(plan)[name]
        signals.append(
            Watched(f"the step's {name}", f"controller.steps__read[{field.offset} +: {field.width}]")
        )

    def llrs(word: int) -> list[int]:
        sign = 1 << plan.llr_bits - 1
        lanes = (word >> lane * plan.llr_bits for lane in range(plan.node_size))
        return [-(llr % sign) if llr & sign else llr % sign for llr in lanes]

    def parent(code: int) -> int | str:
        codes = choice_codes(plan.paths)
        return codes.index(code) if code in codes else f"{code:b}, which names no path"

    in_each_path: list[tuple[str, str, Callable[[int], Any]]] = [
        ("the leaf LLRs of path {}", "leaf{}.llrs", llrs),
        ("the metric of path {}", "metric{}", int),
        ("the parent of path {}", "sorter.parents__{}", parent),
    ]
    for name, path, decode in in_each_path:
        signals += [Watched(name.format(p), f"list_core.{path.format(p)}", decode) for p in range(plan.paths)]
    return [*signals, Watched("the choice of a sibling", "list_core.sorter.sibling")]


def port_values(model: CycleModel) -> list[Any]:
    """Before a tick. None is a value that does not matter."""
    beat, request, issue = model.sender.beat, model.harq.request, model.controller.read
    values = [model.ready, beat is not None, *(beat or [None] * 4)]
    if model.plan.architecture.harq:
        values += [1, request is not None, *(request or [None] * 2)]
    return values + ([issue.step.llr_op, issue.step.list_op, issue.step.stage] if issue else [0, 0, None])


def probe_values(model: CycleModel) -> list[Any]:
    """After a tick, for the cycle that it ended."""
    plan, read, written = model.plan, model.read, model.written
    unknown: Sequence[Any] = [None] * plan.paths
    leaves = unknown
    if read and read.leaves is not None:
        leaves = [row + [0] * (plan.node_size - len(row)) for row in read.leaves.tolist()]
    choices = [*written.parents, written.sibling] if written and written.parents else [*unknown, None]
    return [*leaves, *(read.metrics if read else unknown), *choices]
