"""From a self-test to a bitstream that meets its clock."""

import json
from typing import Any

from hdl.flows.routing import algorithm_options, place_and_route, read_timing
from hdl.flows.synthesis import run_yosys
from hdl.flows.tools import ECPPACK, NEXTPNR, YOSYS, run_cached, tool_version
from hdl.selftest.boards import BOARDS, BoardTop, Pll
from hdl.selftest.link import Experiment
from model.cli.progress import progress
from model.errors import ToolError


def build_bitstream(
    experiment: Experiment, decoder: str, verilog: str, board: str, pll: Pll
) -> tuple[bytes, dict[str, Any]]:
    """The bitstream around the module `decoder` in `verilog`, and a report. A missed clock is a ToolError."""
    platform, top = BOARDS[board].platform(), f"{decoder}_board"
    with progress(f"Synthesizing the self-test for the {board}"):
        # The platform gives the design and its pins. The tools are run here, for their logs and the cache.
        files = platform.prepare(BoardTop(experiment, decoder, pll), top).files
        commands = ["read_rtlil top.il", f"synth_ecp5 -top {top} -json netlist.json"]
        synthesized = run_yosys(verilog, *commands, more_files={"top.il": files[f"{top}.il"]})
        netlist = (synthesized / "netlist.json").read_text()
        module = json.loads(netlist)["modules"][top]
    with progress(f"Placing and routing at {pll.mhz:.4g} MHz"):
        options = [BOARDS[board].chip, "--package", platform.package.replace("BG", "CABGA")]
        options += ["--speed", platform.speed, "--lpf", "top.lpf", "--textcfg", "top.config"]
        options += algorithm_options(module)
        routed = place_and_route(
            options, experiment.seed, {"netlist.json": netlist, "top.lpf": files[f"{top}.lpf"]}
        )
    timing = read_timing(routed, module, {"core.v": verilog})
    highest, path = timing.pop("clock_mhz"), timing["critical_path"]
    if highest < pll.mhz:
        raise ToolError(
            f"timing is not met at {pll.mhz:.4g} MHz: the path from {path['from']} to {path['to']} allows "
            f"{highest:.1f} MHz. Give a lower --clock; see {routed / 'run.log'}"
        )
    with progress("Packing the bitstream"):
        command = [ECPPACK, "--compress", "top.config", "top.bit"]
        packed = run_cached(command, {"top.config": (routed / "top.config").read_text()})
    report = {
        "format": 1,
        "top": decoder,
        "board": board,
        "ebn0_db": experiment.ebn0_db,
        "seed": experiment.seed,
        "tools": [tool_version(YOSYS), tool_version(NEXTPNR)],
        "clock_mhz": round(pll.mhz, 3),
        "max_clock_mhz": highest,
        **timing,
    }
    return (packed / "top.bit").read_bytes(), report
