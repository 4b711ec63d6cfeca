"""Prints the encoder's size and clock for the paper's code, without and with HARQ."""

from hdl.cores.encoder.core import Encoder
from hdl.flows.routing import route
from hdl.flows.synthesis import synthesize
from hdl.flows.tools import NEXTPNR, YOSYS, tool_version
from hdl.flows.verilog import emit_verilog
from model import Architecture, design_code
from model.workloads.one_code import OneCode

print(tool_version(YOSYS), tool_version(NEXTPNR), sep=", ")
for harq in (0, 1):
    verilog = emit_verilog(Encoder(OneCode(design_code(1024, 512), Architecture(harq=harq))), "encoder")
    print("with HARQ" if harq else "without HARQ")
    for target in ("intel", "ecp5"):
        area = synthesize(verilog, "encoder", target)
        print(
            f"  {target}:",
            ", ".join(f"{area[key]} {key}" for key in ("logic_cells", "registers", "ram_blocks")),
        )
    timing = route(verilog, "encoder")
    print(f"  {timing['device']}, seed {timing['seed']}: {timing['clock_mhz']} MHz")
