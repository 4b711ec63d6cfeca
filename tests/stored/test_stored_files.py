"""Files as a release wrote them must open in every later one. Never regenerate these: add a folder."""

import csv
import json
from pathlib import Path

import pytest

from model import Architecture, load_design
from model.files.designs import load_core
from sim.fer import main as fer

FORMAT_1 = Path(__file__).parent / "format1"
FORMAT_2 = Path(__file__).parent / "format2"


@pytest.mark.parametrize("name", ["design.json", "manifest.json", "run.json"])
def test_each_holds_the_papers_short_code(name):
    code = load_design(FORMAT_1 / name)
    assert (code.n, code.k, [len(segment.positions) for segment in code.segments]) == (64, 36, [15, 29])
    assert [crc.koopman for crc in code.crcs] == [0x12, 0x5]


def test_a_manifest_brings_its_architecture():
    expected = Architecture(list_size=4, fast=True, double_frame=True, parallelism=16, harq=2, lanes=16)
    assert load_core(FORMAT_1 / "manifest.json")[1] == expected


def test_a_run_keeps_its_counts(tmp_path):
    assert fer(["--load", str(FORMAT_1 / "run.json"), "--csv", str(tmp_path / "run.csv")]) == 0
    (stored,) = json.loads((FORMAT_1 / "run.json").read_text())["points"]
    (row,) = csv.DictReader((tmp_path / "run.csv").read_text().splitlines())
    for key in ("ebn0_db", "frames", "frame_errors", "undetected_errors", "average_list_size"):
        assert float(row[key]) == pytest.approx(stored[key])


def test_format_2_brings_the_start_of_each_crc():
    code = load_design(FORMAT_2 / "design.json")
    assert code.information_set == load_design(FORMAT_1 / "design.json").information_set
    assert [(crc.koopman, crc.init) for crc in code.crcs] == [(0x12, 0x1F), (0x5, 0x2)]


@pytest.mark.parametrize(
    ("name", "flags", "resumed"), [("fixed", [], False), ("float", ["--arithmetic", "minsum"], True)]
)
def test_a_5g_run_is_shown_and_is_added_to_only_if_its_counts_still_hold(
    name, flags, resumed, tmp_path, capsys
):
    """Fixed point has another scaling rule now. Floating point gives the counts that it gave."""
    text, run = (FORMAT_2 / f"nr_{name}_run.json").read_text(), tmp_path / "run.json"
    run.write_text(text)
    assert fer(["--load", str(run), "--plot", str(tmp_path / "run.svg")]) == 0
    assert f" {json.loads(text)['points'][0]['frame_errors']} " in capsys.readouterr().out
    flags = [
        *flags,
        *"--nr dci -A 40 -E 108 --rnti 0x4601 --esn0 2,3 --max-frames 4096 --errors 1e9 --jobs 1".split(),
    ]
    for path in run, tmp_path / "fresh.json":
        assert fer([*flags, "--json", str(path)]) == 0
        assert (json.loads(path.read_text())["points"] == json.loads(text)["points"]) == resumed
    assert resumed or (tmp_path / "run.json.1").read_text() == text
    assert resumed != ("this version of polargen gives other counts" in capsys.readouterr().err)
