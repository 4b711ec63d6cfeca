"""The encoder of a single code, as the flows see it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from amaranth.lib import wiring

from hdl.cores.encoder.core import Encoder, encoder_cycles, encoder_ports, held_frames
from hdl.cores.interface import EncoderCore
from model.workloads.base import Exchange, Frame, fitted
from model.workloads.one_code import OneCode


class CodeEncoder(EncoderCore):
    def __init__(self, workload: OneCode) -> None:
        super().__init__(workload)
        self._code, self._architecture = workload.code, workload.architecture

    @property
    def ports(self) -> Mapping[str, wiring.Member]:
        return encoder_ports(self._code, self._architecture)

    def component(self) -> Encoder:
        return Encoder(self._code, self._architecture)

    @property
    def cycles_per_frame(self) -> float:
        return encoder_cycles(self._code, self._architecture)

    def figures(self) -> dict[str, Any]:
        return {"held_frames": held_frames(self._code, self._architecture) if self._architecture.harq else 0}

    def bench_frames(self) -> list[Frame]:
        """Each with a segment that the bench asks for again, if the encoder has HARQ."""
        frames = []
        for number, frame in enumerate(super().bench_frames()):
            segment = (-1 - number) % self._code.p
            resent = self.workload.encode_segment(fitted(frame.sent, self._code.k), segment)[0]
            frames.append(replace(frame, exchanges=[Exchange(segment, resent)]))
        return frames
