"""Holding the three levels against each other."""

import json
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np

from hdl.flows.decoder import EmittedDecoder, emit_decoder
from model import Architecture, Code, decode_frames
from model.errors import ToolError
from model.timing.beats import DATA_BITS, FRAMING_ERROR, PASSED, SEGMENTS_SHIFT, DataBeat
from model.timing.parallel.core import CycleModel
from model.timing.parallel.schedule import compile_schedule
from sim.lockstep.bench import OBSERVED, STIMULUS, Bench
from sim.lockstep.signals import driven_values, port_values, probe_values, watched_signals
from sim.lockstep.traffic import TAGS, Packet, Traffic, drive

_EXPECTED = "expected.json"


class Mismatch(ToolError):
    """Two levels disagree."""


class Lockstep:
    """One core, built in a simulator in `folder`. `core` replaces the decoder that would be emitted."""

    def __init__(
        self,
        code: Code,
        architecture: Architecture,
        folder: Path,
        *,
        simulator: str = "verilator",
        waveform: bool = False,
        optimize: bool = False,
        core: EmittedDecoder | None = None,
    ) -> None:
        self.code, self.architecture, self.folder = code, architecture, folder
        self.schedule, self.core = (
            compile_schedule(code, architecture),
            core or emit_decoder(code, architecture),
        )
        plan, name, verilog = self.schedule.plan, self.core.name, self.core.verilog
        self._bench = Bench(plan, name, verilog, folder, simulator, waveform=waveform, optimize=optimize)

    def run(self, traffic: Traffic, advance: Callable[[int], None] = lambda frames: None) -> int:
        """Send `traffic`, and return the cycles compared. Raises Mismatch at the first difference."""
        model, cycles = CycleModel(self.schedule), 0
        with (self.folder / STIMULUS).open("w") as stimulus, (self.folder / _EXPECTED).open("w") as expected:
            for inputs in drive(model, traffic):
                ports = port_values(model)
                if model.sender.beat and model.sender.beat.last and inputs.data_ready:
                    advance(1)
                model.tick(inputs)
                stimulus.write(self._bench.stimulus_line(driven_values(model.plan, inputs)))
                expected.write(json.dumps(ports + probe_values(model)) + "\n")
                cycles += 1
        self._bench.run()
        self._compare()
        check_against_golden(self.code, self.architecture, traffic.packets)
        return cycles

    def _compare(self) -> None:
        signals = watched_signals(self.schedule.plan)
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


def check_against_golden(code: Code, architecture: Architecture, packets: Sequence[Packet]) -> None:
    """Each packet that came out must be the golden model's, with the same requests for retransmission."""
    finished = [(index, packet) for index, packet in enumerate(packets) if packet.last_out is not None]
    whole = [packet for _, packet in finished if len(packet.llrs) == code.n]
    asked: list[list[int]] = [[] for _ in whole]

    def retransmit(frame: int, segment: int) -> np.ndarray | None:
        asked[frame].append(segment)
        if len(asked[frame]) > len(whole[frame].answers):
            return None
        answer = whole[frame].answers[len(asked[frame]) - 1][1]
        proper = len(answer.llrs) == code.segment_length and not (answer.declines or answer.wrong_tag)
        return np.asarray(answer.llrs) if proper else None

    llrs = np.array([packet.llrs for packet in whole]).reshape(-1, code.n)
    golden, row = decode_frames(code, llrs, architecture, raw=True, retransmit=retransmit), 0
    for index, packet in finished:
        bits, status, requests = np.zeros(-(-code.k // DATA_BITS) * DATA_BITS, np.uint8), FRAMING_ERROR, []
        if len(packet.llrs) == code.n:
            bits[: code.k], requests = golden.data[row], asked[row]
            status = PASSED * bool(golden.passed[row]) | int(golden.segments_passed[row]) << SEGMENTS_SHIFT
            row += 1
        *words, last = np.packbits(bits, bitorder="little").view("<u4").tolist()
        beats = [DataBeat(word, False, index % TAGS, 0) for word in words]
        if packet.output != [*beats, DataBeat(last, True, index % TAGS, status)]:
            raise Mismatch(f"frame {index}: the cycle model's output is not the golden model's")
        if [segment for segment, _ in packet.answers] != requests:
            raise Mismatch(f"frame {index}: the cycle model's HARQ requests are not the golden model's")
