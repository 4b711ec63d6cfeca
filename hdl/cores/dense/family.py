"""The dense decoder, as the flows see it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from hdl.cores.dense.core import Decoder
from hdl.cores.dense.engine import engine_memory_bits
from hdl.cores.dense.probes import engine_probes, engine_values
from hdl.cores.interface import DecoderCore, Probe
from model.notices import warn
from model.timing.beats import Inputs, Timing
from model.timing.dense.core import DenseModel
from model.timing.dense.figures import Outcome, code_timing, plan_dense
from model.workloads.one_code import Designed


class DenseDecoder(DecoderCore):
    board_mhz = 75

    def __init__(self, workload: Designed) -> None:
        super().__init__(workload)
        self.plan = plan_dense(workload.codes, workload.architecture, bool(workload.user_bits))
        if self.plan.starved:
            warn(
                f"{self.plan.lanes} lanes cannot feed {self.plan.engines} engines, so the input sets the "
                "pace: raise --lanes, or take fewer --engines"
            )

    def component(self) -> Decoder:
        return Decoder(self.plan, self.ports)

    @property
    def suffix(self) -> str:
        plan = self.plan
        return (
            f"dense{plan.engine.width}"
            + "_adaptive" * plan.retries
            + f"_x{plan.engines}" * (plan.engines > 1)
        )

    @property
    def scheme(self) -> str:
        engines = f", {self.plan.engines} engines" * (self.plan.engines > 1)
        return f"dense {'adaptive ' * self.plan.retries}{self.workload.algorithm}{engines}"

    @cached_property
    def _timings(self) -> list[Timing]:
        return [code_timing(self.plan, Outcome(code)) for code in range(len(self.plan.codes))]

    @cached_property
    def _retried_timings(self) -> list[Timing]:
        return [code_timing(self.plan, Outcome(code, retried=True)) for code in range(len(self.plan.codes))]

    @property
    def timing(self) -> Timing:
        return _mean(self._timings)

    @property
    def patience(self) -> int:
        """A frame shares the engine with the others that are inside."""
        timings = self._retried_timings if self.plan.retries else self._timings
        crowd = self.plan.engine.contexts * self.plan.engines
        return max(each.latency_cycles + crowd * int(each.cycles_per_frame) for each in timings)

    @property
    def most_packets(self) -> int:
        return self.plan.most_packets

    @property
    def memory_bits(self) -> dict[str, int]:
        plan, engine = self.plan, self.plan.engine
        bits = engine_memory_bits(engine) | {"output": plan.slots * engine.records * engine.width}
        if plan.engines > 1:
            bits["channel"] += plan.input_queue * plan.lanes * engine.llr_bits
        return {store: plan.engines * count for store, count in bits.items()}

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"frames_in_an_engine": self.plan.engine.contexts}
        if self.plan.retries:
            figures["retried"] = _mean(self._retried_timings)._asdict()
        if self.plan.selects:
            figures["timing_by_code"] = [timing._asdict() for timing in self._timings]
        return figures

    def datasheet_rows(self) -> dict[str, str]:
        def listed(timings: list[Timing], which: str) -> dict[str, str]:
            cycles, latencies = (", ".join(map(str, column)) for column in zip(*timings, strict=True))
            return {f"Cycles per frame{which}": cycles, f"Latency of a lone frame{which}": latencies}

        rows = listed(self._timings, ", by code") if self.plan.selects else {}
        if self.plan.retries:
            rows |= listed(self._retried_timings, " that one path fails in its last segment")
        return rows | {"Frames that an engine decodes at once": str(self.plan.engine.contexts)}

    def cycle_model(self) -> DenseModel:
        return DenseModel(self.plan, watched=True)

    @property
    def probes(self) -> Sequence[Probe]:
        engine = self.plan.engine
        if self.plan.engines == 1:
            return engine_probes(engine, "unit.engine")
        each = (
            engine_probes(engine, f"farm.unit{i}.engine", f" in engine {i}") for i in range(self.plan.engines)
        )
        return [probe for probes in each for probe in probes]

    def step(self, model: DenseModel, inputs: Inputs) -> Sequence[Any]:
        values = [value for unit in model.units for value in engine_values(unit.engine)]
        model.tick(inputs)
        return values


def _mean(timings: list[Timing]) -> Timing:
    """The codes in turn: their mean cycles, rounded up, and the longest latency."""
    cycles, latencies = zip(*timings, strict=True)
    return Timing(-(-sum(cycles) // len(cycles)), max(latencies))
