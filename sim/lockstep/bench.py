"""A Verilog bench that replays the cycle model's inputs, and writes down what the core does with them."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hdl.flows.simulators import build_icarus, build_verilator
from hdl.flows.tools import make_folder, run_tool
from sim.lockstep.signals import Pins

SIMULATORS = ("verilator", "icarus")
STIMULUS, OBSERVED, WAVEFORM = "stimulus.hex", "observed.hex", "waveform.vcd"

# Simulators limit how wide one $fscanf may be.
_CHUNK_BITS = 256


@contextmanager
def work_folder(out: Path | None) -> Iterator[Path]:
    """A folder of its own in `out`, or a temporary one. A failure keeps it, as errors point to its logs."""
    folder = out.absolute() / "cosim" if out else Path(tempfile.mkdtemp(prefix="polargen-cosim-"))
    yield folder
    if not out:
        shutil.rmtree(folder)


def _chunks(width: int) -> Iterator[tuple[int, int]]:
    return ((low, min(_CHUNK_BITS, width - low)) for low in range(0, width, _CHUNK_BITS))


class Bench:
    """The core `top` in `verilog`, built once in `folder` for any number of runs."""

    def __init__(
        self,
        pins: Pins,
        top: str,
        verilog: str,
        folder: Path,
        simulator: str,
        *,
        waveform: bool,
        optimize: bool,
    ) -> None:
        self.folder, self._ports, name = folder, pins.driven, f"{top}_lockstep"
        make_folder(folder)
        sources = [folder / "bench.v", folder / "core.v"]
        sources[0].write_text(self._text(pins, name, top, waveform))
        sources[1].write_text(verilog)
        if simulator == "icarus":
            self._command = build_icarus(sources, name, folder)
        else:
            self._command = build_verilator(sources, name, folder, trace=waveform, optimize=optimize)

    def stimulus_line(self, values: Sequence[int]) -> str:
        """One cycle's inputs, as the bench reads them from STIMULUS."""
        word = offset = 0
        for value, width in zip(values, self._ports.values(), strict=True):
            word, offset = word | value << offset, offset + width
        return " ".join(f"{word >> low & (1 << width) - 1:x}" for low, width in _chunks(offset)) + "\n"

    def run(self) -> None:
        """Turn STIMULUS into OBSERVED, a line for each cycle."""
        run_tool(self._command, self.folder, "run.log")

    def _text(self, pins: Pins, name: str, top: str, waveform: bool) -> str:
        total, offset, connections = sum(self._ports.values()), 0, [".clk(clk)"]
        for port, width in self._ports.items():
            connections.append(f".{port}(inputs[{offset} +: {width}])")
            offset += width
        reads = "".join(
            f'      found = $fscanf(stimulus, "%h", chunk); next[{low} +: {width}] = chunk[{width - 1}:0];\n'
            for low, width in _chunks(total)
        )
        writes = "".join(f'        $fwrite(observed, "%h ", core.{each.path});\n' for each in pins.watched)
        dump = f'$dumpfile("{WAVEFORM}"); $dumpvars(0, core);' if waveform else ""
        return f"""\
module {name};
  reg clk = 0;
  reg [{total - 1}:0] inputs = 1, next;
  reg [{_CHUNK_BITS - 1}:0] chunk;
  integer stimulus, observed, found;
  {top} core ({", ".join(connections)});
  initial begin
    stimulus = $fopen("{STIMULUS}", "r");
    observed = $fopen("{OBSERVED}", "w");
    {dump}
    #5 clk = 1;
    found = 1;
    while (found == 1) begin
{reads}      if (found == 1) begin
        #5 clk = 0;
        inputs = next;
        #4;
{writes}        $fwrite(observed, "\\n");
        #1 clk = 1;
      end
    end
    $fclose(observed);
    $finish;
  end
endmodule
"""
