"""What a co-simulation watches inside a dense engine."""

from typing import Any

from hdl.cores.dense.layouts import child_layout, operation_layout
from hdl.cores.interface import Probe
from model.timing.dense.engine import EngineModel
from model.timing.dense.engine_plan import EnginePlan


def engine_probes(plan: EnginePlan, path: str, label: str = "") -> list[Probe]:
    """For the engine whose instance is at `path`, in the order of `engine_values`."""

    def field(signal: str, layout: Any, name: str) -> str:
        return f"{path}.{signal}[{layout[name].offset} +: {layout[name].width}]"

    def llrs(word: int) -> list[int]:
        sign = 1 << plan.llr_bits - 1
        lanes = (word >> lane * plan.llr_bits for lane in range(plan.node_size))
        return [-(llr % sign) if llr & sign else llr % sign for llr in lanes]

    operation, survivor = operation_layout(plan), child_layout(plan, plan.forks)
    probes = [
        Probe(f"whether a step is under way{label}", field("scheduler.op", operation, "valid")),
        Probe(f"the step's context{label}", field("scheduler.op", operation, "context")),
        Probe(f"the leaf LLRs{label}", f"{path}.leaf.llrs", llrs),
        Probe(f"the metric before the forks{label}", field("leaf.child", child_layout(plan, 0), "metric")),
    ]
    names = ("metric", "parent", "flips") if plan.paths > 1 else ()
    return probes + [
        Probe(f"the survivor's {n}{label}", field("sorter.survivor", survivor, n)) for n in names
    ]


def engine_values(model: EngineModel) -> list[Any]:
    """Before a tick. The model must be `watched`."""
    plan, seen = model.plan, model.probes
    if leaf := seen.get("leaf"):
        leaf = leaf + [plan.architecture.llr_limit] * (plan.node_size - len(leaf))
    survivor = seen.get("survivor", [None] * 3) if plan.paths > 1 else []
    return ["context" in seen, seen.get("context"), leaf, seen.get("metric"), *survivor]
