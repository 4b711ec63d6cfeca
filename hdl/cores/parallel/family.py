"""The full-module, folded and fast decoders, as the flows see them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from hdl.cores.interface import DecoderCore, Probe
from hdl.cores.parallel.core import Decoder
from hdl.cores.parallel.llr_store import lane_groups
from hdl.cores.parallel.probes import list_probes, step_values, written_values
from hdl.cores.parallel.survivors import entry_layout
from model.timing.beats import DATA_BITS, Asking, Inputs, Timing
from model.timing.parallel.core import CycleModel
from model.timing.parallel.figures import core_timing, outcome_cycles
from model.timing.parallel.readout import list_pieces
from model.timing.parallel.schedule import compile_schedule
from model.workloads.one_code import OneCode


class ParallelDecoder(DecoderCore):
    reads_asynchronously = True

    def __init__(self, workload: OneCode) -> None:
        super().__init__(workload)
        self._code, self._architecture = workload.code, workload.architecture
        self.schedule = compile_schedule(self._code, self._architecture)
        self.plan = plan = self.schedule.plan
        self.board_mhz = plan.pipeline.board_mhz
        self._datapath = (
            "fast" if self._architecture.fast else "folded" if self._architecture.folded else "full-module"
        )
        self._frames = "DF" if self._architecture.double_frame else "SF"

    def component(self) -> Decoder:
        return Decoder(self.schedule, self.ports)

    @property
    def suffix(self) -> str:
        kind = {"fast": f"fast{self.plan.width}", "folded": "folded", "full-module": "full"}[self._datapath]
        harq = self._architecture.harq
        return f"{kind}_{self._frames.lower()}" + f"_harq{harq}" * bool(harq)

    @property
    def scheme(self) -> str:
        return f"{self._datapath} {self.workload.algorithm} {self._frames}"

    @cached_property
    def timing(self) -> Timing:
        return core_timing(self._code, self._architecture)

    @property
    def most_packets(self) -> int:
        return self.plan.most_packets

    @property
    def memory_bits(self) -> dict[str, int]:
        plan, n, segment = self.schedule.plan, self.schedule.code.n, self.schedule.code.segment_length
        tree = n - segment + plan.paths * (segment - 1)
        llrs = tree
        if not plan.full_module:
            groups = [group for path in range(plan.paths) for group in lane_groups(plan, path).items()]
            in_ram = sum(2 * len(lanes) * sum(words.values()) for lanes, words in groups)
            held = plan.node_size if plan.architecture.fast else 2 * plan.width - 1
            llrs = (in_ram + plan.paths * held) * plan.pipeline.stores
        record = plan.paths * (entry_layout(plan).size - (plan.paths == 1))
        bits = {
            "channel": plan.banks * n * plan.llr_bits,
            "llr": llrs * plan.llr_bits,
            "partial_sums": plan.frames * tree,
            "survivors": plan.slots * len(self.schedule.records) * record,
            "output": plan.slots * len(list_pieces(self.schedule)) * DATA_BITS,
        }
        return (
            bits | {"harq": 2 * plan.contexts * segment * plan.llr_bits} if plan.architecture.harq else bits
        )

    def datasheet_rows(self) -> dict[str, str]:
        outcomes, rows = outcome_cycles(self._code, self._architecture), {}
        if self._code.m:
            rows[f"Cycles per frame when every frame passes just 0 to {self._code.p} segments"] = (
                outcomes.by_segments_passed
            )
        if self._architecture.harq:
            rows["Further cycles to decode a segment again, by segment"] = outcomes.retransmission
        return {label: ", ".join(f"{each:.0f}" for each in cycles) for label, cycles in rows.items()}

    def cycle_model(self) -> CycleModel:
        return CycleModel(self.schedule)

    def harq(self, model: CycleModel) -> Asking | None:
        return model.harq if self._architecture.harq else None

    @property
    def probes(self) -> Sequence[Probe]:
        return list_probes(self.plan)

    def step(self, model: CycleModel, inputs: Inputs) -> Sequence[Any]:
        values = step_values(model)
        model.tick(inputs)
        return values + written_values(model)
