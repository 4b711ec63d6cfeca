"""Synthesis through Yosys: the area of a design, whole or by block, and its structural check."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from hdl.flows.tools import YOSYS, run_cached
from model.errors import ToolError

BLOCK_DEPTH = 2
NO_LUT_RAM = "-nolutram"


@dataclass(frozen=True, kw_only=True)
class Target:
    """An FPGA family. Each resource maps patterns of cell types to what one such cell counts for."""

    title: str
    command: str
    by_block: str
    logic_cells_are: str
    resources: Mapping[str, Mapping[str, float]]

    def count(self, cells: Mapping[str, int]) -> dict[str, float]:
        return {
            resource: sum(
                weight * number
                for pattern, weight in weights.items()
                for kind, number in cells.items()
                if fnmatchcase(kind, pattern)
            )
            for resource, weights in self.resources.items()
        }


TARGETS = {
    "intel": Target(
        title="Intel ALM (Cyclone V)",
        command="synth_intel_alm -family cyclonev",
        by_block="synth_intel_alm -family cyclonev -noflatten",
        logic_cells_are="MISTRAL_ALUT* and MISTRAL_MLAB cells; a RAM block is an M10K",
        resources={
            "logic_cells": {"MISTRAL_ALUT*": 1, "MISTRAL_MLAB": 1},
            "registers": {"MISTRAL_FF": 1},
            "ram_blocks": {"MISTRAL_M10K": 1},
            "multipliers": {"MISTRAL_MUL*": 1},
        },
    ),
    "ecp5": Target(
        title="Lattice ECP5",
        command="synth_ecp5",
        by_block="synth_ecp5 -noflatten",
        logic_cells_are="LUT4s, with 2 for a carry cell and 6 for a LUT RAM; a RAM block holds 18 kbit",
        resources={
            "logic_cells": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
            "registers": {"TRELLIS_FF": 1},
            "ram_blocks": {"DP16KD": 1, "PDPW16KD": 1},
            "multipliers": {"MULT18X18D": 1},
        },
    ),
    "xilinx7": Target(
        title="Xilinx 7 series",
        command="synth_xilinx -family xc7 -flatten",
        by_block="synth_xilinx -family xc7",
        logic_cells_are="LUTs, with those used as RAM or shift registers; a RAM block holds 18 kbit",
        resources={
            "logic_cells": {"LUT?": 1, "INV": 1, "SRL*": 1, "RAM32X1S": 1, "RAM64X1S": 1}
            | {"RAM32X1D": 2, "RAM64X1D": 2, "RAM128X1S": 2}
            | {"RAM32M": 4, "RAM64M": 4, "RAM128X1D": 4, "RAM256X1S": 4},
            "registers": {"FD?E": 1, "FD?E_1": 1},
            "ram_blocks": {"RAMB18E1": 1, "RAMB36E1": 2},
            "multipliers": {"DSP48E1": 1},
        },
    ),
}


def check_structure(verilog: str, top: str) -> None:
    """Raise a ToolError for a latch, a combinational loop, or a wire with no driver or several."""
    # A run of its own: any pass added to the measuring script would shift its results.
    check = "tee -q -o problems.txt check -nolatches -force-detailed-loop-check"
    folder = run_yosys(verilog, f"hierarchy -check -top {top}", "proc", "flatten", "opt_clean", check)
    report = (folder / "problems.txt").read_text()
    if "Found and reported 0 problems" not in report:
        first = re.search(r"Warning: (.*?)[:.]?$", report, re.MULTILINE)
        problem = first[1] if first else "no verdict"
        raise ToolError(f"{top} failed the structural check ({problem}); see {folder / 'problems.txt'}")


def synthesize(verilog: str, top: str, target: str) -> dict[str, Any]:
    """The resources of the flattened design, and under "cells" the number of each cell type."""
    (cells,) = _cells_by_module(_synthesis(verilog, top, TARGETS[target].command)).values()
    return {**TARGETS[target].count(cells), "cells": cells}


def ecp5_netlist(verilog: str, top: str) -> dict[str, Any]:
    """The Yosys JSON netlist that `synthesize` counts for the ECP5."""
    return json.loads((_synthesis(verilog, top, TARGETS["ecp5"].command) / "netlist.json").read_text())


def ecp5_verilog(verilog: str, top: str) -> str:
    """That netlist as Verilog, with a wire for each bit: a vector would tie unrelated logic together."""
    netlist = (_synthesis(verilog, top, TARGETS["ecp5"].command) / "netlist.json").read_text()
    script = f"read_json netlist.json; cd {top}; splitnets; rename -hide w:* c:*; opt_clean -purge; cd"
    command = [YOSYS, "-qq", "-L", "run.log", "-p", f"{script}; write_verilog -noattr netlist.v"]
    return (run_cached(command, {"netlist.json": netlist}) / "netlist.v").read_text()


def without_lut_ram(verilog: str, top: str) -> dict[str, float]:
    """Intel's resources if no memory may be LUT RAM. A design that has none is not synthesized again."""
    intel = TARGETS["intel"]
    cells = synthesize(verilog, top, "intel")["cells"]
    if "MISTRAL_MLAB" in cells:
        (cells,) = _cells_by_module(_synthesis(verilog, top, f"{intel.command} {NO_LUT_RAM}")).values()
    return intel.count(cells)


def synthesize_blocks(verilog: str, top: str, target: str) -> list[dict[str, Any]]:
    """The resources of the design and of each block in it, a block's own parts included, largest first.

    Numbered siblings are added up in one row. Nothing is optimized across the borders of blocks here,
    so the total is above that of `synthesize`.
    """
    modules = _cells_by_module(_synthesis(verilog, top, TARGETS[target].by_block))
    instances: Counter[tuple[str, ...]] = Counter()
    cells: dict[tuple[str, ...], Counter[str]] = {}
    for path, module, number in _walk(modules, top, (), 1):
        instances[path] += number
        own = {kind: number * count for kind, count in modules[module].items() if kind not in modules}
        for depth in range(min(len(path), BLOCK_DEPTH) + 1):
            cells.setdefault(path[:depth], Counter()).update(own)
    areas = {path: TARGETS[target].count(counts) for path, counts in cells.items()}

    def rank(path: tuple[str, ...]) -> list[tuple[float, str]]:
        return [(-areas[path[: depth + 1]]["logic_cells"], name) for depth, name in enumerate(path)]

    return [
        {"block": ".".join(path) or top, "instances": instances[path], **areas[path]}
        for path in sorted(areas, key=rank)
    ]


def _walk(
    modules: Mapping[str, Mapping[str, int]], module: str, path: tuple[str, ...], number: int
) -> Iterator[tuple[tuple[str, ...], str, int]]:
    """Each place in the hierarchy, the module that stands there, and how many times."""
    yield path, module, number
    for child, count in modules[module].items():
        if child in modules:
            name = child.rpartition("__")[2].partition("$")[0]  # a module's name ends in its block's
            yield from _walk(modules, child, (*path, re.sub(r"\d+", "*", name)), number * count)


def _synthesis(verilog: str, top: str, command: str) -> Path:
    netlist = ["write_json netlist.json"] if command == TARGETS["ecp5"].command else []
    return run_yosys(verilog, f"{command} -top {top}", "tee -q -o cells.json stat -json", *netlist)


def _cells_by_module(folder: Path) -> dict[str, dict[str, int]]:
    modules = json.loads((folder / "cells.json").read_text())["modules"]
    return {
        name.removeprefix("\\"): {
            kind: n for kind, n in module["num_cells_by_type"].items() if kind[0] != "$"
        }
        for name, module in modules.items()
    }


def run_yosys(verilog: str, *commands: str, more_files: Mapping[str, str] | None = None) -> Path:
    """The cache folder in which Yosys has read `verilog` and run `commands`."""
    files = {"core.v": verilog, "script.ys": "\n".join(["read_verilog core.v", *commands, ""])}
    # Yosys writes the log itself: once ABC has run, nothing reaches its console, not even an error.
    return run_cached([YOSYS, "-qq", "-L", "run.log", "-s", "script.ys"], {**files, **(more_files or {})})
