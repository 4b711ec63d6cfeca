"""The signals inside a parallel core that co-simulation watches, and the cycle model's values for them."""

from collections.abc import Callable, Sequence
from typing import Any

from hdl.cores.interface import Probe
from hdl.cores.parallel.choices import choice_codes
from hdl.cores.parallel.steps import step_layout
from model.timing.parallel.core import CycleModel
from model.timing.parallel.plan import Plan


def list_probes(plan: Plan) -> list[Probe]:
    """In the order of `step_values` and then `written_values`."""
    signals = []
    for name in ("llr_op", "list_op", "stage"):
        field = step_layout(plan)[name]
        signals.append(
            Probe(f"the step's {name}", f"controller.steps__read[{field.offset} +: {field.width}]")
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
        signals += [Probe(name.format(p), f"list_core.{path.format(p)}", decode) for p in range(plan.paths)]
    return [*signals, Probe("the choice of a sibling", "list_core.sorter.sibling")]


def step_values(model: CycleModel) -> list[Any]:
    """Before a tick."""
    issue = model.controller.read
    return [issue.step.llr_op, issue.step.list_op, issue.step.stage] if issue else [0, 0, None]


def written_values(model: CycleModel) -> list[Any]:
    """After a tick, for the cycle that it ended."""
    plan, read, written = model.plan, model.read, model.written
    unknown: Sequence[Any] = [None] * plan.paths
    leaves = unknown
    if read and read.leaves is not None:
        leaves = [row + [0] * (plan.node_size - len(row)) for row in read.leaves.tolist()]
    choices = [*written.parents, written.sibling] if written and written.parents else [*unknown, None]
    return [*leaves, *(read.metrics if read else unknown), *choices]
