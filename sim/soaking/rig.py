"""A core and the loop of clocks, built into one program."""

import json
import tempfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hdl.cores.interface import DecoderCore
from hdl.flows.emission import Emitted
from hdl.flows.simulators import build_driven
from hdl.flows.tools import run_tool
from sim.lockstep import signals
from sim.lockstep.recording import Answers
from sim.lockstep.traffic import STRAY_BEATS, Event, Packet, Resend, Traffic
from sim.soaking.script import Limits, Script

DRIVER = Path(__file__).with_name("clock.cpp")
_PROGRAMS: dict["Rig", str] = {}


class Result(NamedTuple):
    """What clock.cpp prints. A `fault` concerns the packet `culprit`; by then `begun` had had their turn."""

    fault: str
    seconds: float
    core_seconds: float
    frames: int
    cycles: int
    resets: int
    stalls: int
    strays: int
    culprit: int
    begun: int
    traced: int


@dataclass(frozen=True)
class Rig:
    """It travels to the workers, each of which builds the program once, in its own cache."""

    top: str
    compressed: bytes
    shape: str
    lanes: int
    limits: Limits
    optimize: bool

    @classmethod
    def of(cls, emitted: Emitted, optimize: bool) -> "Rig":
        core, workload = emitted.core, emitted.core.workload
        assert isinstance(core, DecoderCore)
        constants = {
            "HAS_USER": "s_axis_tuser" in core.ports,
            "HAS_HARQ": "s_harq_tready" in core.ports,
            "BEAT_BYTES": workload.lanes * workload.lane_bits // 8,
            "IDLE_BYTE": signals.IDLE_BYTE,
            "IDLE_TAG": signals.IDLE_TAG,
            "IDLE_USER": (1 << workload.user_bits) - 1,
            "STRAY_BEATS": STRAY_BEATS,
            **Event.__members__,
        }
        shape = "".join(f"#define {name} {value:#x}\n" for name, value in constants.items())
        limits = Limits(4 * core.patience, 2 * core.timing.latency_cycles, core.most_packets)
        return cls(
            emitted.name, zlib.compress(emitted.verilog.encode()), shape, workload.lanes, limits, optimize
        )

    def build(self) -> str:
        """The program's path. Finding it in the cache is too slow to do for every batch."""
        if self not in _PROGRAMS or not Path(_PROGRAMS[self]).exists():
            verilog, driver = zlib.decompress(self.compressed).decode(), self.shape + DRIVER.read_text()
            _PROGRAMS[self] = build_driven(verilog, self.top, driver, optimize=self.optimize)
        return _PROGRAMS[self]

    def play(self, script: Script) -> Result:
        return self._run(script, traced=False)[0]

    def _run(self, script: Script, traced: bool) -> tuple[Result, bytes]:
        with tempfile.TemporaryDirectory(prefix="polargen-soak-") as name:
            folder = Path(name)
            with (folder / "script").open("wb") as stream:
                stream.writelines(script.to_bytes(self.limits))
            printed = run_tool([self.build(), "script", *["trace"] * traced], folder, "run.log")
            return Result(**json.loads(printed)), (folder / "trace").read_bytes() if traced else b""

    def shortest_failure(self, script: Script, failed: Result) -> Traffic:
        """The packets around the culprit, as few as still fail, with every stall and reset of that run."""
        alone = script.packets[failed.culprit :][:1]
        starts = [max(0, failed.culprit + 1 - 2**power) for power in range(failed.culprit.bit_length() + 1)]
        for packets in (alone, *(script.packets[start : failed.begun] for start in starts)):
            result, trace = self._run(replace(script, packets=packets), traced=True)
            if result.fault:
                break
        sent = np.frombuffer(trace, np.uint64, result.traced)
        return Traffic([self._packet(script, packets[index]) for index in sent], script=trace[sent.nbytes :])

    def _packet(self, script: Script, row: np.void) -> Packet:
        answers = [
            Resend(script.values(each, self.lanes), bool(each["declines"]), bool(each["wrong_tag"]))
            for each in script.answers[int(row["first_answer"]) :][: int(row["answers"])]
        ]
        return Packet(script.values(row, self.lanes), Answers(answers), int(row["user"]))
