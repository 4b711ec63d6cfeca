"""Holding the three levels against each other."""

import json
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np
from amaranth import Shape

from hdl.cores.interface import Core
from hdl.flows.emission import Emitted
from model.errors import ToolError
from model.timing.beats import DataBeat, beats_for
from model.workloads.base import fitted
from sim.lockstep.bench import OBSERVED, STIMULUS, Bench
from sim.lockstep.signals import Pins, outputs
from sim.lockstep.traffic import TAGS, Packet, Traffic, drive

_EXPECTED = "expected.json"


class Mismatch(ToolError):
    """Two levels disagree."""


class Lockstep:
    """One core, built in a simulator in `folder`."""

    def __init__(
        self,
        emitted: Emitted,
        folder: Path,
        *,
        simulator: str = "verilator",
        waveform: bool = False,
        optimize: bool = False,
    ) -> None:
        self.emitted, self.core, self.folder = emitted, emitted.core, folder
        self._pins = Pins(self.core)
        self._bench = Bench(
            self._pins, emitted.name, emitted.verilog, folder, simulator, waveform=waveform, optimize=optimize
        )

    def run(self, traffic: Traffic, advance: Callable[[int], None] = lambda frames: None) -> int:
        """Send `traffic`, and return the cycles compared. Raises Mismatch at the first difference."""
        core, model, cycles = self.core, self.core.cycle_model(), 0
        with (self.folder / STIMULUS).open("w") as stimulus, (self.folder / _EXPECTED).open("w") as expected:
            for inputs in drive(core, model, traffic):
                ports = outputs(model, core.harq(model))
                if model.beat and model.beat.last and inputs.data_ready:
                    advance(1)
                stimulus.write(self._bench.stimulus_line(self._pins.inputs(inputs)))
                expected.write(json.dumps([*ports, *core.step(model, inputs)], default=_plain) + "\n")
                cycles += 1
        self._bench.run()
        self._compare()
        check_against_golden(core, traffic.packets)
        return cycles

    def _compare(self) -> None:
        signals = self._pins.watched
        with (self.folder / _EXPECTED).open() as expected, (self.folder / OBSERVED).open() as observed:
            for cycle, (wanted, seen) in enumerate(zip_longest(expected, observed)):
                if wanted is None or seen is None:
                    raise Mismatch(f"cycle {cycle}: the simulation and the cycle model do not end together")
                for signal, value, text in zip(signals, json.loads(wanted), seen.split(), strict=True):
                    if value is None:
                        continue
                    found = text if set(text) & set("xXzZ") else signal.decode(int(text, 16))
                    if found != value:
                        value = value if isinstance(value, list) else int(value)
                        raise Mismatch(
                            f"cycle {cycle}: {signal.name}: the Verilog has {found}, the model {value}"
                        )


def _plain(value: np.generic | np.ndarray) -> object:
    return value.tolist()


def check_against_golden(core: Core, packets: Sequence[Packet]) -> None:
    """Each packet that came out must be the golden model's, with the same requests for retransmission."""
    finished = [(index, packet) for index, packet in enumerate(packets) if packet.last_out is not None]
    done = [packet for _, packet in finished]
    asked: list[list[int]] = [[] for _ in done]

    def retransmit(frame: int, segment: int) -> np.ndarray | None:
        asked[frame].append(segment)
        if len(asked[frame]) > len(done[frame].answers):
            return None
        answer = done[frame].answers[len(asked[frame]) - 1][1]
        proper = len(answer.llrs) == core.workload.segment_length and not (
            answer.declines or answer.wrong_tag
        )
        return np.asarray(answer.llrs) if proper else None

    replies = core.replies([packet.user for packet in done], [packet.llrs for packet in done], retransmit)
    width = Shape.cast(core.ports["m_axis_tdata"].shape).width
    for (index, packet), (bits, status), requests in zip(finished, replies, asked, strict=True):
        rows = fitted(bits, beats_for(len(bits), width) * width).reshape(-1, width)
        *words, last = (
            int.from_bytes(row.tobytes(), "little") for row in np.packbits(rows, axis=1, bitorder="little")
        )
        beats = [DataBeat(word, False, index % TAGS, 0) for word in words]
        if packet.output != [*beats, DataBeat(last, True, index % TAGS, status)]:
            raise Mismatch(f"frame {index}: the cycle model's output is not the golden model's")
        if [segment for segment, _ in packet.answers] != requests:
            raise Mismatch(f"frame {index}: the cycle model's HARQ requests are not the golden model's")
