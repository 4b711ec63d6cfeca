"""Tables and a plot that set measured cores beside the paper's."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from hdl.flows.reports import CHANNEL_STORE, Report, table
from hdl.flows.synthesis import TARGETS


class PaperCore(NamedTuple):
    flags: str
    mixed_nodes: int
    llr_bits: int
    output_bits: int
    cycles: int
    alms: int
    registers: int


# Zhou et al., arXiv:1803.00521: N=1024, K=512, m=32, L=2, q=8, from Quartus on a Stratix V.
PAPER_K = 512
PAPER = {
    "CA-SCL": PaperCore("-P 1", 2046, 2046 * 8, 1088, 2655, 102_847, 20_064),
    "TCA-SCL SF": PaperCore("", 1278, 1278 * 8, 1088, 3253, 83_529, 15_456),
    "TCA-SCL DF": PaperCore("--df", 1278, 1278 * 8, 2176, 2657, 87_454, 16_480),
    "folded SF": PaperCore("--folded", 62, 1278 * 8, 1088, 3749, 33_502, 5_515),
    "folded DF": PaperCore("--folded --df", 62, 1278 * 8, 2176, 3153, 37_518, 6_558),
}
_PLAIN = "Cells, registers without LUT RAM"
_PAPER_BEST = min(core.alms * core.cycles for core in PAPER.values())


def schemes_page(reports: Mapping[str, Report]) -> str:
    """The paper's schemes, keyed as PAPER is, each above the paper's own figures."""
    header = ["Scheme", "Mixed nodes", "LLR bits", "Output bits", "Other bits", "Channel bits"]
    header += ["Cycles", "Cells or ALMs", "RAM blocks", "Registers", _PLAIN]
    rows: list[list[object]] = []
    for scheme, report in reports.items():
        paper = PAPER[scheme]
        stores = dict(report["memory_bits"])
        llrs, channel = stores.pop("llr"), stores.pop(CHANNEL_STORE)
        outputs = stores.pop("survivors") + stores.pop("output")
        ours = [report["cycles_per_frame"], *_area(report)]
        rows.append([scheme, report["mixed_nodes"], llrs, outputs, sum(stores.values()), channel, *ours])
        theirs = [paper.mixed_nodes, paper.llr_bits, paper.output_bits, "–", "–"]
        rows.append([f"{scheme}, paper", *theirs, paper.cycles, paper.alms, "–", paper.registers, "–"])
    note = (
        "Output bits are the survivors' decisions and the output buffer; other bits are the partial sums.\n"
        "The paper counts neither partial sums nor the channel store."
    )
    return "\n\n".join(["# The paper's five decoders", table(header, rows), note, _method(reports)]) + "\n"


def bench_page(reports: Mapping[str, Report]) -> str:
    """Throughput and area of cores, and below them the paper's five."""
    header = ["Core", "Cycles", "Latency", "Cells or ALMs", "RAM blocks", "Registers", _PLAIN]
    header += ["Gain", "MHz", "Mb/s", "EBR"]
    rows: list[list[object]] = []
    for label, report in reports.items():
        cycles, routing = report["cycles_per_frame"], report.get("route")
        gain = "–" if "--nr" in report["flags"] else _gain(report["logic_cells"], cycles)
        speed = [f"{routing[key]:.1f}" if routing else "–" for key in ("clock_mhz", "throughput_mbps")]
        blocks = routing["utilisation"]["ram_blocks"]["used"] if routing else "–"
        rows.append([f"`{label}`", cycles, report["latency_cycles"], *_area(report), gain, *speed, blocks])
    for scheme, paper in PAPER.items():
        area = [paper.alms, "–", paper.registers, "–"]
        rows.append([f"paper, {scheme}", paper.cycles, "–", *area, _gain(paper.alms, paper.cycles), *"–––"])
    notes = [
        "Gain is the paper's best ALMs × cycles divided by the row's cells × cycles. The paper gives no\n"
        "clock, and all its rows have L=2. An adaptive core's cycles are for frames that one path decodes.\n"
        "A 5G core's are the mean over the frames that its datasheet lists.",
        _method(reports),
    ]
    if routing := next((report["route"] for report in reports.values() if "route" in report), None):
        notes.append(f"MHz, Mb/s and EBR are routed on the {routing['device']}, seed {routing['seed']}.")
    return "\n\n".join(["# Throughput against area", table(header, rows), *notes]) + "\n"


def _area(report: Report) -> list[object]:
    plain = report["without_lut_ram"]
    return [
        *(report[key] for key in ("logic_cells", "ram_blocks", "registers")),
        f"{plain['logic_cells']:,}, {plain['registers']:,}",
    ]


def _gain(cells: int, cycles: int) -> str:
    return f"{_PAPER_BEST / (cells * cycles):.1f}×"


def _method(reports: Mapping[str, Report]) -> str:
    tools = dict.fromkeys(tool for report in reports.values() for tool in report["tools"])
    return (
        f"The tools differ. Our cells come from `{TARGETS['intel'].command}`, the paper's ALMs\n"
        "from Quartus on a Stratix V. An ALM holds up to two cells, so the comparison favours the paper.\n"
        f"Our cycles include loading and unloading. Tools: {', '.join(tools)}."
    )


def bench_plot(reports: Mapping[str, Report], path: Path) -> bytes:
    """Throughput against area, for `path`: per cycle beside the paper, and per second where routed."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, NullFormatter

    from model.plots.figures import render

    routed = any("route" in report for report in reports.values())
    figure = Figure(figsize=(13 if routed else 9, 4.8), layout="constrained")
    per_cycle, *per_second = panels = figure.subplots(1, 1 + routed, squeeze=False)[0]
    for number, (label, report) in enumerate(reports.items()):
        style = {"marker": "os^DvPX"[number % 7], "color": f"C{number}", "linestyle": "", "markersize": 7}
        name = f"{label} ({report['ram_blocks']} RAM blocks)"
        per_cycle.plot(report["logic_cells"], report["k"] / report["cycles_per_frame"], label=name, **style)
        if "route" in report:
            per_second[0].plot(report["logic_cells"], report["route"]["throughput_mbps"], **style)
    alms, rates = zip(*((core.alms, PAPER_K / core.cycles) for core in PAPER.values()), strict=True)
    per_cycle.plot(alms, rates, "kx", label="the paper's five (ALMs)")
    for axes, unit in zip(panels, ["Data bits per cycle", "Mb/s after routing on an ECP5"], strict=False):
        axes.set(xscale="log", yscale="log", xlabel="Logic cells (Intel), thousands", ylabel=unit)
        axes.margins(0.15)
        axes.grid(which="both", alpha=0.25)
        axes.xaxis.set_major_formatter(lambda cells, _: f"{cells / 1000:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    return render(figure, path)
