"""The delivered cores and benches of every family, under the conditions of a sign-off."""

import os
import re
import shlex
import subprocess

import pytest
from amaranth.hdl import Fragment, MemoryInstance

from hdl.blocks.shared import Library
from hdl.families import plan_decoder
from hdl.flows.simulators import build_icarus, build_verilator
from hdl.flows.tools import find_tool
from hdl.flows.verilator import run_verilator
from hdl.generate import main
from model import Architecture, design_code, save_design
from model.workloads.one_code import OneCode

SMALL = "-N 32 -K 12 --crc 4,5 --crc-init ones -q 5"
QUICK = [f"{SMALL} --folded --df --harq 1", f"{SMALL} --fast --df", "--codes a.json b.json -q 5"]
OTHERS = ["", "--df", "--folded", "--fast --harq 1 -L 4", "--dense --adaptive -L 4", "--dense --engines 2"]
LONG = [
    pytest.param(each, marks=pytest.mark.long) for each in [*(f"{SMALL} {o}" for o in OTHERS), "--nr all"]
]


def generate(folder, flags):
    save_design(design_code(16, 5, crc="4"), folder / "a.json")
    save_design(design_code(64, 40, crc="4,6", crc_init="ones"), folder / "b.json")
    words = [str(folder / word) if word.endswith(".json") else word for word in flags.split()]
    assert main([*words, "--encoder", "--name", "core", "--out", str(folder)]) == 0
    return [folder / f"core{suffix}.v" for suffix in ("", "_tb", "_encoder", "_encoder_tb")]


def verdicts(command, folder, **options):
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    return re.findall("PASS|FAIL", output.stdout) or output


@pytest.mark.parametrize("flags", [*QUICK, *LONG])
def test_one_cycle_of_reset_is_enough_when_all_starts_at_random(flags, tmp_path):
    sources = generate(tmp_path, flags)
    for path in sources[::2]:
        text, registers = re.subn(r"(?m)^ *initial \S+ += .*;$", "", path.read_text())
        assert registers > 10 and not re.search(r"(?m)^ *reg .*=", text)
        assert not re.search(r"\bsignal(_\d+)?\b(?! inside)", text), "Amaranth found no name for a register"
        path.write_text(text)
    (tmp_path / "both.v").write_text("module both; core_tb decoder(); core_encoder_tb encoder(); endmodule\n")
    command = build_verilator([*sources, tmp_path / "both.v"], "both", tmp_path)
    starts = [["+verilator+rand+reset+2", f"+verilator+seed+{seed}"] for seed in range(1, 41)]
    for start in [["+verilator+rand+reset+1"], *starts]:
        assert verdicts([*command, *start], tmp_path) == ["PASS", "PASS"], start


def test_the_bench_fails_a_core_that_is_ready_in_reset(tmp_path):
    core, bench, *_ = generate(tmp_path, f"{SMALL} --fast")
    text, count = re.subn("assign room = running &", "assign room =", core.read_text())
    core.write_text(text)
    output = subprocess.run(
        build_icarus([core, bench], "core_tb", tmp_path), capture_output=True, text=True
    ).stdout
    assert count and "s_axis_tready is high after a clock of reset" in output


@pytest.mark.parametrize("flags", [*QUICK[::2], LONG[-1]])
def test_the_benches_lint_beside_a_timescale_and_without(flags, tmp_path):
    generate(tmp_path, flags)
    (tmp_path / "other.v").write_text("`timescale 1ns/1ps\nmodule other; endmodule\n")
    for top in "core", "core_encoder":
        own = [f"{top}.v", f"{top}_tb.v"]
        for files in own, [*own, "other.v"], ["other.v", *own]:
            options = ["--lint-only", "--timing", "--top-module", f"{top}_tb"]
            assert "%Warning" not in run_verilator([*options, *files], tmp_path, "lint.log")


@pytest.mark.long
def test_the_benchs_own_commands_work_in_a_folder_with_a_space(tmp_path):
    (folder := tmp_path / "my core").mkdir()
    bench = generate(folder, "-N 16 -K 6 -m 4 -P 1 -L 1 -q 4 --fast")[1]
    (command,) = re.findall(r"//   (.*verilator --binary.*)", bench.read_text())
    command = command.replace("verilator", shlex.quote(find_tool("verilator-cli")))
    environment = os.environ | {
        "TMPDIR": str(tmp_path),
        "MAKEFLAGS": "OPT_FAST=-O0 OPT_GLOBAL=-O0",
    }
    assert verdicts(command, folder, shell=True, env=environment) == ["PASS"]


def reads_a_ram_asynchronously(fragment):
    if isinstance(fragment, MemoryInstance):
        return bool(fragment._write_ports) and any(port._domain == "comb" for port in fragment._read_ports)
    return any(reads_a_ram_asynchronously(child) for child, *_ in fragment.subfragments)


@pytest.mark.parametrize(
    "choice", [{}, {"fast": True}, {"dense": True}, {"dense": True, "engines": 2, "adaptive": True}]
)
def test_the_datasheet_is_right_about_lut_ram(choice):
    core = plan_decoder(OneCode(design_code(32, 12, crc="4,4"), Architecture(**choice)))
    assert core.reads_asynchronously == reads_a_ram_asynchronously(
        Fragment.get(core.component(), Library("top"))
    )
