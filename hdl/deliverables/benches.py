"""The self-checking Verilog benches."""

from amaranth import Shape

from hdl.deliverables.rendering import list_ports, render
from hdl.flows.emission import Emitted
from model.timing.beats import beats_for


def bench(template: str, emitted: Emitted, *, alone: bool) -> str:
    """The bench of a decoder or an encoder. It is `alone` when the core comes with no other bench."""
    core, frames = emitted.core, emitted.core.bench_frames()
    lanes, field_bits = core.input_lanes
    out_bits = Shape.cast(core.ports["m_axis_tdata"].shape).width
    exchanges = [each for frame in frames for each in frame.exchanges]
    return render(
        template,
        top=emitted.name,
        workload=core.workload,
        harq=core.workload.architecture.harq,
        ports={port.name: port for port in list_ports(core.ports)},
        frames=frames,
        requests=len(exchanges),
        lanes=lanes,
        field_bits=field_bits,
        out_bits=out_bits,
        most_in=max(beats_for(len(frame.sent), lanes) for frame in frames),
        most_out=max(beats_for(len(frame.bits), out_bits) for frame in frames),
        latency=core.patience,
        alone=alone,
    )
