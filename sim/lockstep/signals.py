"""The ports that a co-simulation drives and watches, and the cycle model's values for them."""

from typing import Any

from amaranth import Shape
from amaranth.lib.wiring import In

from hdl.cores.interface import Core, Probe
from model.timing.beats import Asking, Clocked, Inputs, LlrBeat

# While tvalid is low, the rest must not matter.
IDLE_BYTE, IDLE_TAG = 0x55, 0xA5


class Pins:
    """`driven` are the input ports with their widths, `rst` first. `watched` are outputs and probes."""

    def __init__(self, core: Core) -> None:
        self._lanes, self._bits = core.input_lanes
        ports = core.ports
        self.driven = {"rst": 1} | {
            name: Shape.cast(port.shape).width for name, port in ports.items() if port.flow == In
        }
        outputs = ["s_axis_tready", *(f"m_axis_t{name}" for name in ("valid", "data", "last", "id", "user"))]
        if "s_harq_tready" in ports:
            outputs += ["s_harq_tready", "m_nack_tvalid", "m_nack_tid", "m_nack_tdata"]
        self.watched = [*(Probe(port, port) for port in outputs), *core.probes]

    def inputs(self, inputs: Inputs) -> list[int]:
        """In the order of `driven`."""
        values = {
            "rst": inputs.reset,
            "m_axis_tready": inputs.data_ready,
            "m_nack_tready": inputs.request_ready,
        }
        streams = self._stream("s_axis", inputs.beat) | self._stream("s_harq", inputs.resent) | values
        return [streams[name] & (1 << width) - 1 for name, width in self.driven.items()]

    def _stream(self, prefix: str, beat: LlrBeat | None) -> dict[str, int]:
        bits = self._bits
        values = [0, 1, IDLE_TAG, (1 << self._lanes * bits) * IDLE_BYTE // 0xFF, -1]
        if beat:
            data = sum(llr % (1 << bits) << bits * lane for lane, llr in enumerate(beat.llrs))
            values = [1, beat.last, beat.tag, data, beat.user]
        return {
            f"{prefix}_t{name}": value
            for name, value in zip(("valid", "last", "id", "data", "user"), values, strict=True)
        }


def outputs(model: Clocked, harq: Asking | None) -> list[Any]:
    """The ports among `Pins.watched`, before a tick. None is a value that does not matter."""
    beat = model.beat
    values: list[Any] = [model.ready, beat is not None, *(beat or [None] * 4)]
    if harq:
        values += [harq.ready, harq.request is not None, *(harq.request or [None] * 2)]
    return values
