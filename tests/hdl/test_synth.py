import json
import re
import subprocess
from functools import partial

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


def plain_count(folder, top, option=""):
    script = f"read_verilog {top}.v; synth_intel_alm -family cyclonev {option} -top {top}"
    subprocess.run([find_tool(YOSYS), "-q", "-l", "plain.log", "-p", script], cwd=folder, check=True)
    log = (folder / "plain.log").read_text()
    return sum(map(int, re.findall(r"(\d+) +MISTRAL_(?:ALUT\w+|MLAB)\n", log[log.rindex("=== ") :])))


def test_the_report_holds_what_plain_yosys_counts_in_the_delivered_file(tmp_path, capsys):
    flags = [*TINY.split(), "--out", str(tmp_path)]
    assert generate.main(flags) == 0
    assert synth.main([*flags, "--route", "--blocks"]) == 0
    (path,) = tmp_path.glob("*_synth_intel.json")
    report = json.loads(path.read_text())
    top, routed = report["top"], report["route"]
    manifest = json.loads((tmp_path / f"{top}.json").read_text())

    assert report["logic_cells"] == plain_count(tmp_path, top) > 100
    assert all(report[key] == manifest[key] for key in ("mixed_nodes", "cycles_per_frame", "latency_cycles"))
    assert routed["throughput_mbps"] == pytest.approx(
        6 * routed["clock_mhz"] / manifest["cycles_per_frame"], abs=0.01
    )
    assert report["blocks"][0]["block"] == top and len(report["blocks"]) > 4

    page = path.with_suffix(".md").read_text()
    assert page in capsys.readouterr().out and str(tmp_path) not in page
    assert re.search(rf"\| Logic cells +\| +{report['logic_cells']:,} \|", page)
    assert "Memory bits: channel" in page and "seed 1" in page


@pytest.mark.long
def test_the_count_without_lut_ram_is_that_of_plain_yosys(tmp_path, capsys):
    flags = [*"-N 32 -K 6 -m 2 -P 1 -L 1 -q 4 --folded --df --lanes 1 --name c --out".split(), str(tmp_path)]
    assert generate.main(flags) == synth.main(flags) == 0
    report = json.loads((tmp_path / "c_synth_intel.json").read_text())
    cells = report["without_lut_ram"]["logic_cells"]
    assert report["reads_asynchronously"]
    assert report["cells"]["MISTRAL_MLAB"] and report["without_lut_ram"]["registers"] > report["registers"]
    assert (
        cells == plain_count(tmp_path, "c", "-nolutram")
        and f"{cells:,} logic cells" in capsys.readouterr().out
    )


@pytest.mark.parametrize(
    "flags",
    [
        TINY,
        pytest.param("-N 256 -K 128 -m 16 -P 2 --folded --df --harq 1", marks=pytest.mark.long),
        pytest.param("-N 128 -K 64 -m 16 -P 2 --fast --df", marks=pytest.mark.long),
    ],
)
def test_the_netlist_passes_the_delivered_bench(flags, tmp_path, capsys, monkeypatch):
    if flags == TINY:  # which Icarus runs before Verilator has built it
        monkeypatch.setattr(reports, "check_netlist", partial(reports.check_netlist, icarus=True))
    assert synth.main([*flags.split(), *"--verify --encoder --target ecp5 --out".split(), str(tmp_path)]) == 0
    assert len(re.findall(r"(?m)^PASS: .* \d+ frames match the model", capsys.readouterr().out)) == 2
    (report,) = (json.loads(path.read_text()) for path in tmp_path.glob("*.json"))
    assert report["encoder"]["top"] == f"{report['top']}_encoder"
    assert 0 < report["encoder"]["logic_cells"] < report["logic_cells"]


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
    assert theirs == ["1278", "10224", "1088", "–", "–", "3253", "83529", "–", "15456", "–"]


@pytest.mark.parametrize(
    "flags", [["--target", "ice40"], ["--name", "a; shell"], ["--seed", "-1"], ["-L", "16"]]
)
def test_wrong_flags_are_refused_in_one_line(flags, tmp_path, capsys):
    assert synth.main([*TINY.split(), *flags, "--out", str(tmp_path)]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1 and not list(tmp_path.iterdir())
