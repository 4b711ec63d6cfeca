"""The encoder of one code or several, as the flows see it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from amaranth.lib import wiring

from hdl.cores.encoder.core import Encoder, encoder_cycles, encoder_ports, held_frames
from hdl.cores.interface import EncoderCore
from model.workloads.base import Exchange, Frame, fitted
from model.workloads.one_code import Designed


class CodeEncoder(EncoderCore):
    workload: Designed

    @property
    def ports(self) -> Mapping[str, wiring.Member]:
        return encoder_ports(self.workload)

    def component(self) -> Encoder:
        return Encoder(self.workload)

    @property
    def cycles_per_frame(self) -> float:
        codes = self.workload.codes
        return -(-sum(encoder_cycles(code, self.workload.lanes) for code in codes) // len(codes))

    def figures(self) -> dict[str, Any]:
        workload = self.workload
        return {
            "held_frames": held_frames(workload.codes[0], workload.lanes) if workload.architecture.harq else 0
        }

    def bench_frames(self) -> list[Frame]:
        """With HARQ, each has a segment that the bench asks for again."""
        if not self.workload.architecture.harq:
            return super().bench_frames()
        (code,), frames = self.workload.codes, []
        for number, frame in enumerate(super().bench_frames()):
            segment = (-1 - number) % code.p
            resent = self.workload.encode_segment(fitted(frame.sent, code.k), segment)[0]
            frames.append(replace(frame, exchanges=[Exchange(segment, resent)]))
        return frames
