"""Place and route with nextpnr-ecp5: the clock, the utilisation and the critical path."""

import json
from collections import Counter
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from hdl.flows.critical_path import critical_path
from hdl.flows.synthesis import TARGETS, ecp5_netlist, synthesize
from hdl.flows.tools import NEXTPNR, run_cached
from model.errors import ToolError, require_range

DEVICE = "LFE5U-85F, speed grade 6"
DEFAULT_SEED = 1

_DEVICE_OPTIONS = ("--85k", "--package", "CABGA381", "--speed", "6")
_DEVICE_SIZE = {"logic_cells": 83_640, "registers": 83_640, "ram_blocks": 208}
_RESOURCES = {
    "TRELLIS_COMB": "logic_cells",
    "TRELLIS_FF": "registers",
    "DP16KD": "ram_blocks",
    "MULT18X18D": "multipliers",
}
_AIM_MHZ = 100
_CROWDED_CELLS = _DEVICE_SIZE["logic_cells"] // 2


def check_seed(seed: int) -> None:
    require_range("the seed", seed, 0, 2**31 - 1)


def route(verilog: str, top: str, seed: int = DEFAULT_SEED) -> dict[str, Any]:
    """Route a core by itself on the reference device, with a register on each of its ports."""
    area = synthesize(verilog, top, "ecp5")
    for resource, available in _DEVICE_SIZE.items():
        if area[resource] > available:
            raise ToolError(
                f"{top} does not fit the {DEVICE}: it needs {area[resource]:,} "
                f"{resource.replace('_', ' ')} of {available:,} after {TARGETS['ecp5'].command}"
            )
    netlist = ecp5_netlist(verilog, top)
    _register_ports(netlist["modules"][top])
    options = [*_DEVICE_OPTIONS, "--freq", str(_AIM_MHZ), *algorithm_options(netlist["modules"][top])]
    folder = place_and_route(options, seed, {"netlist.json": json.dumps(netlist)})
    timing = read_timing(folder, netlist["modules"][top], {"core.v": verilog})
    return {"device": DEVICE, "seed": seed, "options": options, **timing}


def algorithm_options(module: Mapping[str, Any]) -> list[str]:
    """nextpnr's default placer and router stall on a crowded netlist. This slower pair finishes."""
    area = TARGETS["ecp5"].count(Counter(cell["type"] for cell in module["cells"].values()))
    return ["--placer", "static", "--router", "router2"] if area["logic_cells"] > _CROWDED_CELLS else []


def place_and_route(options: list[str], seed: int, inputs: Mapping[str, str]) -> Path:
    """Run nextpnr on the input `netlist.json`. A missed clock is no error here: see `read_timing`."""
    files = ["--json", "netlist.json", "--report", "timing.json"]
    return run_cached([NEXTPNR, *options, "--seed", str(seed), "--timing-allow-fail", *files], inputs)


def read_timing(folder: Path, module: Mapping[str, Any], sources: Mapping[str, str]) -> dict[str, Any]:
    """What nextpnr reported in `folder` on the netlist `module`, which has one clock."""
    report = json.loads((folder / "timing.json").read_text())
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    edge = f"posedge {clock}"
    steps = next(path["path"] for path in report["critical_paths"] if path["from"] == path["to"] == edge)
    return {
        "clock_mhz": round(report["fmax"][clock]["achieved"], 2),
        "utilisation": {name: report["utilization"][kind] for kind, name in _RESOURCES.items()},
        "critical_path": critical_path(steps, module, sources),
    }


def _register_ports(module: dict[str, Any]) -> None:
    """Put a register in place of each pin but the clock's, as the logic around a core would.

    So a core of any width fits the package, and the paths to and from its ports are timed. Synthesis
    is over by now and nextpnr removes nothing, so the registers need no further connections.
    """
    clock = module["ports"]["clk"]
    nets = [bit for net in module["netnames"].values() for bit in net["bits"] if isinstance(bit, int)]
    new_nets = count(max(nets) + 1)
    for name, port in module["ports"].items():
        for index, bit in enumerate(port["bits"]):
            if port is not clock and isinstance(bit, int):
                stored = bit if port["direction"] == "input" else next(new_nets)
                module["cells"][f"{name}[{index}]_TRELLIS_FF"] = {
                    "type": "TRELLIS_FF",
                    "parameters": {"CEMUX": "1 ", "GSR": "DISABLED"},
                    "port_directions": {"CLK": "input", "DI": "input", "Q": "output"},
                    "connections": {"CLK": clock["bits"], "DI": [bit], "Q": [stored]},
                }
    module["ports"] = {"clk": clock}
