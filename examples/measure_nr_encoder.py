"""Prints the 5G encoder's size, clock and cycles, with all links and 4 lanes."""

from hdl.families import plan_encoder
from hdl.flows.emission import emit_encoder
from hdl.flows.routing import route
from hdl.flows.synthesis import synthesize
from hdl.flows.tools import NEXTPNR, YOSYS, tool_version
from model import NrCode
from model.timing.nr.encoder import encoder_timing
from model.workloads.nr import NrLinks

levels = [NrCode("dci", 40, 108 << level) for level in range(5)]
for codes in ([NrCode("bch")], levels[:1], levels, [NrCode("uci", 200, 1024)]):
    cycles, latency = encoder_timing(codes, lanes=4)
    print(f"{'; '.join(map(str, codes))}: {cycles:g} cycles a frame, latency {latency}")

print(tool_version(YOSYS), tool_version(NEXTPNR), sep=", ")
encoder = emit_encoder(plan_encoder(NrLinks()), "nr")
for target in ("intel", "ecp5"):
    area = synthesize(encoder.verilog, encoder.name, target)
    print(f"{target}:", ", ".join(f"{area[key]} {key}" for key in ("logic_cells", "registers", "ram_blocks")))
timing = route(encoder.verilog, encoder.name)
print(f"{timing['device']}, seed {timing['seed']}: {timing['clock_mhz']} MHz")
