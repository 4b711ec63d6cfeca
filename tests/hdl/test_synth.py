import json
import re
import subprocess

import pytest

from hdl import bench, generate, synth
from hdl.flows import reports
from hdl.flows.comparison import PAPER
from hdl.flows.tools import YOSYS, find_tool
from model.errors import ToolError

TINY = "-N 16 -K 6 -m 2 -P 2 -L 1 -q 4"


@pytest.fixture(autouse=True)
def shared_cache(monkeypatch, tmp_path_factory):
    """Empty at first, so that the tools really run; then shared, so that they run once."""
    monkeypatch.setenv("POLARGEN_CACHE", str(tmp_path_factory.getbasetemp() / "synth cache"))


def test_the_report_holds_what_plain_yosys_counts_in_the_delivered_file(tmp_path, capsys):
    flags = [*TINY.split(), "--out", str(tmp_path)]
    assert generate.main(flags) == 0
    assert synth.main([*flags, "--route", "--blocks"]) == 0
    (path,) = tmp_path.glob("*_synth_intel.json")
    report = json.loads(path.read_text())
    top, routed = report["top"], report["route"]
    manifest = json.loads((tmp_path / f"{top}.json").read_text())

    script = f"read_verilog {top}.v; synth_intel_alm -family cyclonev -top {top}"
    subprocess.run([find_tool(YOSYS), "-q", "-l", "plain.log", "-p", script], cwd=tmp_path, check=True)
    log = (tmp_path / "plain.log").read_text()
    counts = re.findall(r"(\d+) +MISTRAL_(?:ALUT\w+|MLAB)\n", log[log.rindex("=== ") :])
    assert report["logic_cells"] == sum(map(int, counts)) > 100
    assert all(report[key] == manifest[key] for key in ("mixed_nodes", "cycles_per_frame", "latency_cycles"))
    assert routed["throughput_mbps"] == pytest.approx(
        6 * routed["clock_mhz"] / manifest["cycles_per_frame"], abs=0.01
    )
    assert report["blocks"][0]["block"] == top and len(report["blocks"]) > 4

    page = path.with_suffix(".md").read_text()
    assert page in capsys.readouterr().out and str(tmp_path) not in page
    assert re.search(rf"\| Logic cells +\| +{report['logic_cells']:,} \|", page)
    assert "Memory bits: channel" in page and "seed 1" in page


def test_the_bench_keeps_its_other_figures_when_one_core_fails(tmp_path, monkeypatch, capsys):
    def route(verilog, top, seed, real=reports.route):
        if "folded" in top:
            raise ToolError("no room")
        return real(verilog, top, seed)

    monkeypatch.setattr(reports, "route", route)
    monkeypatch.setattr(bench, "CORES", (f"{TINY} --folded", TINY))
    assert bench.main(["--out", str(tmp_path)]) == 1
    assert capsys.readouterr().err.endswith(f"error: figures are missing for: {TINY} --folded\n")
    folded, full = json.loads((tmp_path / "bench.json").read_text())["cores"].values()
    assert "route" not in folded and folded["logic_cells"] > 0
    page = (tmp_path / "bench.md").read_text()
    gain = 37_518 * 3153 / (full["logic_cells"] * full["cycles_per_frame"])
    assert re.search(rf"{gain:.1f}× \| +{full['route']['clock_mhz']:.1f} \|", page)
    assert re.search(r"paper, folded DF .* 37,518 .* 1\.0×", page)
    assert (tmp_path / "bench.png").read_bytes().startswith(b"\x89PNG")


def test_a_scheme_stands_above_the_papers_row_with_all_its_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(bench, "PAPER", {"TCA-SCL SF": PAPER["TCA-SCL SF"]._replace(flags=TINY)})
    assert bench.main(["--paper", "--out", str(tmp_path)]) == 0
    report = json.loads((tmp_path / "schemes.json").read_text())["cores"]["TCA-SCL SF"]
    ours, theirs = (
        [cell.strip().replace(",", "") for cell in line.split("|")[2:-1]]
        for line in (tmp_path / "schemes.md").read_text().splitlines()
        if line.startswith("| TCA-SCL SF")
    )
    llrs, outputs, others, channel = map(int, ours[1:5])
    assert llrs > 0 and outputs > 0 and channel >= 16 * 4
    assert llrs + outputs + others + channel == sum(report["memory_bits"].values())
    assert theirs == ["1278", "10224", "1088", "–", "–", "3253", "83529", "15456", "–"]


@pytest.mark.parametrize(
    "flags", [["--target", "ice40"], ["--name", "a; shell"], ["--seed", "-1"], ["-L", "16"]]
)
def test_wrong_flags_are_refused_in_one_line(flags, tmp_path, capsys):
    assert synth.main([*TINY.split(), *flags, "--out", str(tmp_path)]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1 and not list(tmp_path.iterdir())
