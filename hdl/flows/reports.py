"""Measuring one core, and the report on it as Markdown and JSON."""

import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from hdl.cores.interface import DecoderCore, EncoderCore
from hdl.flows.emission import Emitted, emit_decoder, emit_encoder
from hdl.flows.netlist_check import check_netlist
from hdl.flows.routing import DEFAULT_SEED, check_seed, route
from hdl.flows.synthesis import (
    NO_LUT_RAM,
    TARGETS,
    check_structure,
    synthesize,
    synthesize_blocks,
    without_lut_ram,
)
from hdl.flows.tools import NEXTPNR, YOSYS, tool_version
from model.cli.progress import progress

Report = dict[str, Any]

# The store that the paper's count of memory bits leaves out.
CHANNEL_STORE = "channel"

_RESOURCE_TITLES = {
    "logic_cells": "Logic cells",
    "registers": "Registers",
    "ram_blocks": "RAM blocks",
    "multipliers": "Multipliers",
}


def measure(
    planned: DecoderCore,
    name: str | None = None,
    *,
    target: str = "intel",
    blocks: bool = False,
    routed: bool = False,
    seed: int = DEFAULT_SEED,
    bench: Callable[[Emitted], str] | None = None,
) -> Report:
    """Emit a core, check its structure and synthesize it for `target`. docs/synthesis.md lists the keys.

    With `bench`, which writes a self-checking bench for the core, its ECP5 netlist has to pass that.
    """
    check_seed(seed)
    with progress("Emitting the core"):
        core = emit_decoder(planned, name)
    report = {
        "format": 1,
        "top": core.name,
        "flags": planned.workload.flags(name),
        "target": target,
        "tools": [tool_version(tool) for tool in ([YOSYS, NEXTPNR] if routed else [YOSYS])],
        "k": planned.workload.data_bits,
        "mixed_nodes": core.manifest["mixed_nodes"],
        "memory_bits": planned.memory_bits,
        "reads_asynchronously": planned.reads_asynchronously,
        "cycles_per_frame": core.manifest["cycles_per_frame"],
        "latency_cycles": core.manifest["latency_cycles"],
    }
    report |= _run_tools(core, target, blocks, seed if routed else None, bench)
    if routed:
        throughput = report["k"] * report["route"]["clock_mhz"] / report["cycles_per_frame"]
        report["route"]["throughput_mbps"] = round(throughput, 2)
    return report


def measure_encoder(
    planned: EncoderCore,
    decoder: str,
    *,
    target: str = "intel",
    routed: bool = False,
    seed: int = DEFAULT_SEED,
    bench: Callable[[Emitted], str] | None = None,
) -> Report:
    """The same for the transmitter of the core named `decoder`, as the key "encoder" of its report."""
    with progress("Emitting the encoder"):
        core = emit_encoder(planned, decoder)
    return {"top": core.name} | _run_tools(core, target, False, seed if routed else None, bench)


def _run_tools(
    core: Emitted, target: str, blocks: bool, seed: int | None, bench: Callable[[Emitted], str] | None
) -> Report:
    """Without a `seed`, the core is not routed."""
    report = Report()
    with progress(f"Checking {core.name} for latches and loops"):
        check_structure(core.verilog, core.name)
    with progress(f"Synthesizing {core.name} for {TARGETS[target].title}"):
        report |= synthesize(core.verilog, core.name, target)
    if target == "intel":
        with progress(f"Synthesizing {core.name} without LUT RAM"):
            report["without_lut_ram"] = without_lut_ram(core.verilog, core.name)
    if bench:
        with progress(f"Running the bench on the ECP5 netlist of {core.name}"):
            report["verified"] = check_netlist(core.verilog, core.name, bench(core))
    if blocks:
        with progress(f"Synthesizing {core.name} block by block"):
            report["blocks"] = synthesize_blocks(core.verilog, core.name, target)
    if seed is not None:
        with progress(f"Placing and routing {core.name}"):
            report["route"] = dict(route(core.verilog, core.name, seed))
    return report


def to_markdown(report: Report) -> str:
    """The report as a page."""
    target = TARGETS[report["target"]]
    stores = sorted(report["memory_bits"].items(), key=lambda store: store[0] == CHANNEL_STORE)
    rows = [(title, report[key]) for key, title in _RESOURCE_TITLES.items()]
    rows += [("Mixed nodes", report["mixed_nodes"])]
    rows += [(f"Memory bits: {store.replace('_', ' ')}", bits) for store, bits in stores]
    rows += [("Cycles per frame", report["cycles_per_frame"]), ("Latency, cycles", report["latency_cycles"])]
    parts = [
        f"# {report['top']}",
        f"Core: `{shlex.join(report['flags'])}`. Tools: {', '.join(report['tools'])}.",
        table([target.title, ""], rows),
        f"Measured with `{target.command}`. Logic cells are {target.logic_cells_are}.\n"
        "The Verilog has no latch and no combinational loop.",
    ]
    if "without_lut_ram" in report:
        parts.append(_lut_ram_part(report))
    parts += _verdict(report)
    if "blocks" in report:
        columns = {"block": "Block", "instances": "Instances", **_RESOURCE_TITLES}
        parts += [
            "## Blocks",
            table(list(columns.values()), ([block[key] for key in columns] for block in report["blocks"])),
            "Each block is synthesized by itself, so the total differs. A row includes the block's parts.",
        ]
    if "route" in report:
        parts += _route_parts(report["route"])
    if "encoder" in report:
        parts += _encoder_parts(report["encoder"], target.title)
    return "\n\n".join(parts) + "\n"


def _verdict(report: Report) -> list[str]:
    said = report.get("verified")
    return [f"PASS: on the ECP5 netlist, in the delivered bench, {said}."] if said else []


def _encoder_parts(report: Report, family: str) -> list[str]:
    rows = [(title, report[key]) for key, title in _RESOURCE_TITLES.items()]
    if "without_lut_ram" in report:
        rows.append(("Logic cells without LUT RAM", report["without_lut_ram"]["logic_cells"]))
    if "route" in report:
        rows.append((f"Clock, {report['route']['device']}", f"{report['route']['clock_mhz']:.1f} MHz"))
    return [f"## {report['top']}", table([family, ""], rows), *_verdict(report)]


def _lut_ram_part(report: Report) -> str:
    if "MISTRAL_MLAB" not in report["cells"]:
        return f"The core uses no LUT RAM, so the figures also hold for `{NO_LUT_RAM}`."
    plain = report["without_lut_ram"]
    advice = (
        "Expect these from Quartus: the core reads memories without a clock, for which it infers no LUT RAM."
        if report["reads_asynchronously"]
        else "The core reads every RAM on a clock, so it needs no LUT RAM."
    )
    return (
        f"Without LUT RAM (`{NO_LUT_RAM}`): {plain['logic_cells']:,} logic cells, "
        f"{plain['registers']:,} registers, {plain['ram_blocks']:,} RAM blocks.\n{advice}"
    )


def _route_parts(routing: Mapping[str, Any]) -> list[str]:
    path = routing["critical_path"]
    rows = [
        ("Clock", f"{routing['clock_mhz']:.1f} MHz"),
        ("Throughput", f"{routing['throughput_mbps']:.1f} Mb/s"),
    ]
    for key, use in routing["utilisation"].items():
        share = use["used"] / use["available"]
        rows.append((_RESOURCE_TITLES[key], f"{use['used']:,} of {use['available']:,} ({share:.0%})"))
    signals = [(f"`{signal['signal']}`", f"{signal['arrival_ns']:.2f}") for signal in path["signals"]]
    return [
        "## After routing",
        table([f"{routing['device']}, seed {routing['seed']}", ""], rows),
        f"nextpnr's options: `{shlex.join(routing['options'])}`.",
        f"The critical path runs from `{path['from']}` to `{path['to']}`:\n"
        f"{path['logic_ns']:.2f} ns in cells and {path['routing_ns']:.2f} ns in wires.",
        table(["Signal", "Arrives, ns"], signals),
    ]


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table that also lines up on a terminal. All columns but the first are set to the right."""
    texts = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in [header, *rows]]
    first, *others = (max(3, *map(len, column)) for column in zip(*texts, strict=True))
    texts.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in others)])
    lines = ([row[0].ljust(first), *map(str.rjust, row[1:], others)] for row in texts)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
