"""Running a self-checking bench on the netlist that Yosys made for the ECP5."""

import shutil

from hdl.flows.ecp5_cells import cell_models
from hdl.flows.simulators import build_icarus, build_verilator
from hdl.flows.synthesis import ecp5_verilog
from hdl.flows.tools import cache_folder, locked, run_tool
from model.errors import ToolError
from model.files.atomic import write_files


def check_netlist(verilog: str, top: str, bench: str, *, icarus: bool = False) -> str:
    """What the module `top`_tb in `bench` says of the synthesized `verilog`. Any FAIL is a ToolError."""
    return run_on_cells(ecp5_verilog(verilog, top), top, bench, icarus=icarus)


def run_on_cells(netlist: str, top: str, bench: str, *, icarus: bool = False) -> str:
    """The same for a `netlist` of the ECP5's cells."""
    sources = {"bench.v": bench, "netlist.v": netlist, "cells.v": cell_models()}
    folder = cache_folder("netlist", *sources.values())
    with locked(folder):
        files = {folder / name: text for name, text in sources.items()}
        write_files(files)
        command = (build_icarus if icarus else build_verilator)(list(files), f"{top}_tb", folder / "work")
        lines = run_tool(command, folder, "run.log").splitlines()
        shutil.rmtree(folder / "work")
    said = lines[0].removeprefix(f"{top}: ") if lines else "no verdict"
    if "PASS" not in lines or "FAIL" in lines:
        raise ToolError(f"the netlist of {top} fails its bench ({said}); see {folder / 'run.log'}")
    return said
