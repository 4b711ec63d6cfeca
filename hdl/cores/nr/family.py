"""The 5G decoder, as the flows see it."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from hdl.cores.dense.engine import engine_memory_bits
from hdl.cores.dense.layouts import step_layout
from hdl.cores.dense.probes import engine_probes, engine_values
from hdl.cores.interface import DecoderCore, Probe
from hdl.cores.nr.core import NrDecoder
from hdl.cores.nr.interleavers import ORDER_BITS
from hdl.cores.nr.logarithm import SUM_BITS
from model.nr.code import MOST_SENT_BITS, PAYLOAD_BITS, NrCode
from model.nr.words import INPUT_BITS
from model.timing.beats import Inputs, Timing
from model.timing.nr.core import NrModel
from model.timing.nr.figures import (
    BLIND_DECODES,
    LEVELS,
    blind_decoding_cycles,
    stream_frames,
    timing_in_turn,
)
from model.timing.nr.plan import NrPlan
from model.workloads.nr import NrLinks

_MIXES = {"bch": [NrCode("bch")], "dci": LEVELS, "uci": [NrCode("uci", 200, 1024)]}
_LABELS = {"bch": "BCH", "dci": "DCI with A=40 at the five levels in turn", "uci": "UCI with A=200, E=1024"}


class NrCore(DecoderCore):
    board_mhz = 75

    def __init__(self, workload: NrLinks) -> None:
        super().__init__(workload)
        self.plan = NrPlan(workload.links, workload.architecture, workload.lanes)
        self._codes = [workload.selected(case.user) for case in workload.cases]

    def component(self) -> NrDecoder:
        return NrDecoder(self.plan, self.ports)

    @property
    def suffix(self) -> str:
        return f"dense{self.plan.engine.width}"

    @property
    def scheme(self) -> str:
        return f"dense {self.workload.algorithm}"

    @cached_property
    def timing(self) -> Timing:
        return timing_in_turn(self.plan, self._codes)

    @cached_property
    def _link_timings(self) -> dict[str, Timing]:
        return {link: timing_in_turn(self.plan, _MIXES[link]) for link in self.plan.links}

    @cached_property
    def _blind_cycles(self) -> int | None:
        return blind_decoding_cycles(self.plan) if "dci" in self.plan.links else None

    @cached_property
    def patience(self) -> int:
        """The longest frame, in an engine that it shares with as many as there can be."""
        link = self.plan.links[-1]
        sent = {"bch": NrCode("bch").e, "dci": MOST_SENT_BITS, "uci": 2 * MOST_SENT_BITS}[link]
        return 4 * stream_frames(self.plan, [NrCode(link, PAYLOAD_BITS[link][-1], sent)])[0]

    @property
    def most_packets(self) -> int:
        return self.plan.most_packets

    @property
    def memory_bits(self) -> dict[str, int]:
        plan, engine = self.plan, self.plan.engine
        tables = plan.longest + plan.downlink * (ORDER_BITS << ORDER_BITS)
        return engine_memory_bits(engine) | {
            "input": 2 * MOST_SENT_BITS * INPUT_BITS + plan.longest * SUM_BITS,
            "programs": engine.contexts * (engine.steps * step_layout(engine).size + tables),
            "output": 2 * plan.tried << plan.index_bits,
        }

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"frames_in_an_engine": self.plan.contexts}
        figures["timing_by_link"] = {link: timing._asdict() for link, timing in self._link_timings.items()}
        return figures | ({"blind_decoding_cycles": self._blind_cycles} if self._blind_cycles else {})

    def datasheet_rows(self) -> dict[str, str]:
        rows = {
            f"Cycles per frame, and the longest latency: {_LABELS[link]}": f"{cycles}, {latency}"
            for link, (cycles, latency) in self._link_timings.items()
        }
        if self._blind_cycles:
            rows[f"Cycles for {BLIND_DECODES} such DCIs, from the first beat in to the last out"] = str(
                self._blind_cycles
            )
        return rows | {"Code blocks that the engine holds": str(self.plan.contexts)}

    def cycle_model(self) -> NrModel:
        return NrModel(self.plan, watched=True)

    @property
    def probes(self) -> Sequence[Probe]:
        return engine_probes(self.plan.engine, "engine")

    def step(self, model: NrModel, inputs: Inputs) -> Sequence[Any]:
        values = engine_values(model.engine)
        model.tick(inputs)
        return values
