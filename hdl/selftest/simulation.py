"""The self-test in Verilator, heard through its UART, and the model's count to hold it against."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hdl.flows.simulators import build_verilator
from hdl.flows.tools import run_tool
from hdl.flows.verilog import emit_verilog
from hdl.selftest.link import COUNTS, Experiment, SelfTest
from model.cli.progress import progress
from model.codes.channel import transmit
from model.decoding.arithmetic import quantize
from model.errors import ToolError
from model.files.atomic import write_files
from model.timing.beats import PASSED

_DIVISOR = 4
_BATCH_FRAMES = 1000
_LINE = re.compile(r"^ebn0=\S+" + "".join(rf" {name}=(\d+)" for name in COUNTS) + "$", re.MULTILINE)

# A receiver like a terminal's: it times the bits from the start bit's edge, and samples their middles.
_BENCH = """\
module {top}_bench;
  localparam BIT = {divisor} * 10;
  reg clk = 0, rst = 1;
  reg [7:0] character;
  reg [63:0] frames = 0, cycles = 0;
  integer fields = 0, index;
  wire tx;
  {top} test(.clk(clk), .rst(rst), .tx(tx), .frame_leds(), .error_leds());
  always #5 clk = !clk;
  always @(posedge clk) begin
    rst <= 0;
    cycles <= cycles + 1;
    if (cycles == 64'd{cycle_limit}) $finish;
  end
  always begin
    @(negedge tx) #(BIT / 2 + 1);
    for (index = 0; index < 8; index = index + 1) #BIT character[index] = tx;
    #BIT if (!tx) $write("<no stop bit>");
    $write("%c", character);
    if (character == "=") fields = fields + 1;
    if (fields == 2 && character >= "0" && character <= "9") frames = frames * 10 + character[3:0];
    if (character == "\\n") begin
      if (frames >= {frames}) $finish;
      fields = 0;
      frames = 0;
    end
  end
endmodule
"""


class Counts(NamedTuple):
    frames: int
    errors: int
    undetected: int

    def agrees_with(self, other: "Counts") -> bool:
        """Whether both error rates lie within four standard deviations of the other's."""
        for ours, theirs in zip(self[1:], other[1:], strict=True):
            pooled = (ours + theirs) / (self.frames + other.frames)
            deviation = math.sqrt(pooled * (1 - pooled) * (1 / self.frames + 1 / other.frames))
            if abs(ours / self.frames - theirs / other.frames) > 4 * deviation:
                return False
        return True


def simulate(experiment: Experiment, decoder: str, verilog: str, frames: int, folder: Path) -> Counts:
    """The first report of at least `frames` frames. All that the UART said is in `folder`/uart.log."""
    top = f"{decoder}_selftest"
    cycles = math.ceil(frames * experiment.core.timing.cycles_per_frame)
    # A frame may take longer than its share: `patience` bounds it.
    limit = 4 * cycles + frames * experiment.core.patience + 100_000
    with progress("Building the self-test in Verilator"):
        test = SelfTest(experiment, decoder, _DIVISOR, period=max(2, cycles // 20))
        bench = _BENCH.format(top=top, divisor=_DIVISOR, frames=frames, cycle_limit=limit)
        sources = {"core.v": verilog, "selftest.v": emit_verilog(test, top), "bench.v": bench}
        write_files({folder / name: text for name, text in sources.items()})
        paths = [folder / name for name in sources]
        command = build_verilator(paths, f"{top}_bench", folder, optimize=cycles > 200_000)
    with progress(f"Simulating {frames:,} frames"):
        lines = _LINE.findall(run_tool(command, folder, "uart.log"))
    if not lines or int(lines[-1][0]) < frames:
        raise ToolError(f"the self-test stopped short of {frames:,} frames; see {folder / 'uart.log'}")
    return Counts(*map(int, lines[-1]))


def model_counts(experiment: Experiment, frames: int) -> Counts:
    """What the golden model counts with NumPy's Gaussian noise, which shares nothing with the hardware's."""
    workload, rng = experiment.core.workload, np.random.default_rng(experiment.seed)
    errors = undetected = 0
    with progress("Running the model", frames) as advance:
        for number, case in enumerate(workload.cases):
            share = len(range(number, frames, len(workload.cases)))
            for done in range(0, share, _BATCH_FRAMES):
                data = rng.integers(0, 2, (min(_BATCH_FRAMES, share - done), case.k)).astype(np.uint8)
                llrs = transmit(workload.encode(case.user, data), experiment.sigma, rng)
                decoded, status = workload.decode(
                    case.user, quantize(llrs, workload.port_format).astype(np.int64)
                )
                wrong, passed = (decoded != data).any(axis=1), status & PASSED > 0
                errors += int((wrong | ~passed).sum())
                undetected += int((wrong & passed).sum())
                advance(len(data))
    return Counts(frames, errors, undetected)
