"""sim.fer as a user runs it."""

import csv
import io
import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import sim.rates.workers
from hdl import generate
from model import Architecture, design_code
from model.notices import InputWarning
from model.timing.dense.figures import Outcome, plan_dense, stream_frames
from model.timing.parallel.figures import core_timing, outcome_cycles
from sim import fer
from sim.rates import fast_loss
from sim.rates.flags import parse_ebn0

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(fer.__file__).parents[1])}
SHORT = ["-N", "64", "-K", "36", "-m", "8", "-P", "2"]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name):
    return json.loads(Path(name).read_text())


def points(*flags, name="run.json"):
    assert fer.main([*SHORT, "--jobs", "1", "--json", name, *flags]) == 0
    return saved(name)["points"]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2.5", [2.5]),
        ("3,1,2,1", [1, 2, 3]),
        ("1:2:0.25", [1, 1.25, 1.5, 1.75, 2]),
        ("-0.3:0:0.1", [-0.3, -0.2, -0.1, 0]),
        ("2:1:-0.4,5", [1.2, 1.6, 2, 5]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_ebn0_forms(text, values):
    assert parse_ebn0(text) == values


def test_the_figures_follow_from_the_counts(capsys):
    (point,) = points("--ebn0", "-1", "--harq", "2", "-L", "4", "--max-frames", "1e3", "--errors", "1e6")
    assert (point["ebn0_db"], point["frames"], saved("run.json")["format"]) == (-1, 1000, 1)
    first, second, passed = point["frames_by_segments_passed"]
    resent = sum(point["retransmissions_by_segment"])
    assert point["frame_errors"] == first + second + point["undetected_errors"]
    assert point["fer_low"] < point["fer"] == point["frame_errors"] / 1000 < point["fer_high"]
    assert point["average_list_size"] == pytest.approx(4 * (first + 2 * second + 2 * passed + resent) / 2000)
    assert point["throughput"] == pytest.approx(36 * (1000 - point["frame_errors"]) / (64_000 + 32 * resent))
    assert 10 ** ((point["effective_ebn0_db"] + 1) / 10) == pytest.approx(1 + resent / 2000)
    assert f" {point['frame_errors']} " in capsys.readouterr().out


def test_a_saved_run_as_the_code_resumes_in_its_own_arithmetic():
    first = points("--ebn0", "2", "--arithmetic", "minsum", "--errors", "10")
    assert fer.main("--code run.json --json run.json --ebn0 2 --errors 10 --jobs 1".split()) == 0
    assert saved("run.json")["points"] == first and os.listdir() == ["run.json"]
    assert generate.main(["--code", "run.json"]) == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--load run.json --csv run.json", "would overwrite the input"),
        ("--code run.json --ebn0 2 --csv run.json", "would overwrite the input"),
        ("--load run.json -L 8", "-L is for a new run"),
    ],
)
def test_a_saved_run_is_not_overwritten_or_mistaken_for_a_new_one(flags, cause, capsys):
    first = points("--ebn0", "2", "--errors", "10")
    assert fer.main(flags.split()) == 2 and cause in capsys.readouterr().err
    assert saved("run.json")["points"] == first


def test_mean_cycles():
    code, architecture = design_code(64, 36, crc_bits=8, segments=2), Architecture(folded=True)
    noisy, clean = points("--ebn0", "-5,12", "--folded", "--max-frames", "500")
    assert math.ceil(clean["mean_cycles"]) == core_timing(code, architecture).cycles_per_frame
    assert (
        outcome_cycles(code, architecture).by_segments_passed[0] < noisy["mean_cycles"] < clean["mean_cycles"]
    )
    assert points("--ebn0", "1", "-L", "16", name="no-core.json")[0]["mean_cycles"] is None


def test_an_adaptive_cores_mean_cycles_are_those_of_a_mixed_stream():
    (point,) = points("--ebn0", "3.5", "--dense", "--adaptive", "-L", "8", "--max-frames", "1000")
    code = design_code(64, 36, crc_bits=8, segments=2)
    plan = plan_dense((code,), Architecture(dense=True, adaptive=True, list_size=8))
    retried = np.random.default_rng(0).permutation(200) < 200 * point["retried_share"]
    ends = stream_frames(plan, [Outcome(retried=bool(each)) for each in retried])
    assert plan.paces[0] < point["mean_cycles"] == pytest.approx((ends[-1] - ends[0]) / 199, rel=0.15)
    assert points("--ebn0", "3.5", "--dense", "--adaptive", "-L", "8", "--max-frames", "1000") == [point]


@pytest.mark.parametrize(
    ("text", "values", "meant"),
    [("0:1:5", [0], "0:5:1"), ("0:0.5:3", [0], "0:3:0.5"), ("-2:0.5:2", [-2, 0], "-2:2:0.5")],
)
def test_matlabs_order_keeps_its_points_and_gets_a_warning(text, values, meant):
    with pytest.warns(InputWarning, match=f"FIRST:LAST:STEP.*write {meant}$"):
        assert parse_ebn0(text) == values


def test_es_n0_counts_two_bits_a_symbol(capsys):
    (point,) = points("--esn0", "2.3")
    assert (point["esn0_db"], point["ebn0_db"]) == (2.3, pytest.approx(2.3 - 10 * math.log10(2 * 36 / 64)))
    (same,) = points("--ebn0", str(point["ebn0_db"]), name="other.json")
    assert point == same | {"esn0_db": 2.3} and "esn0_db" not in same


def test_a_dash_is_standard_output_and_holds_nothing_else(capsys, monkeypatch):
    assert fer.main([*SHORT, "--ebn0", "2", "--jobs", "1", "--json", "-"]) == 0
    written = capsys.readouterr().out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(written.encode())))
    assert fer.main(["--load", "-", "--csv", "-"]) == 0
    (line,) = csv.DictReader(capsys.readouterr().out.splitlines())
    assert float(line["fer"]) == json.loads(written)["points"][0]["fer"] and not os.listdir()


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+a", "-L 8", " @x", "1/2", "1e3")),
        ("L=8", "L=8"),
        ("5G", "5G"),
    ],
)
def test_a_label_stays_text_in_a_spreadsheet(label, cell):
    points("--ebn0", "2", f"--label={label}", "--csv", "out.csv")
    (line,) = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (line["label"], saved("run.json")["label"]) == (cell, label)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_label_in_any_script_draws_with_one_warning_at_most(capsys):
    label = "极化码 ध्रुवीय \U0010fffd\t\udcff " + "long " * 200
    points("--ebn0", "2", "--label", label, "--plot", "out.svg", "--limit")
    (line,) = [line for line in capsys.readouterr().err.splitlines() if not line.startswith("note:")]
    assert line.startswith("warning: no installed font has")
    assert "normal approximation for (64, 36)" in Path("out.svg").read_text()


def test_saved_runs_open_again_on_one_plot(capsys):
    first = points("--ebn0", "2,9", "--max-frames", "5000", "--label", r"_a $\bad{$ name", name="a.json")
    second = points("--ebn0", "2", "--harq", "1", "--arithmetic", "minsum", name="b.json")
    shown = capsys.readouterr().out
    assert fer.main(["--load", "a.json", "b.json", "--plot", "both.svg", "--csv", "both.csv"]) == 0
    assert capsys.readouterr().out.split() == shown.split()
    assert "bad{" in Path("both.svg").read_text() and "HARQ T=1" in Path("both.svg").read_text()
    lines = list(csv.DictReader(Path("both.csv").read_text().splitlines()))
    assert [float(line["fer"]) for line in lines] == [point["fer"] for point in first + second]


def test_a_run_goes_on_to_stricter_goals_and_keeps_points_that_are_not_asked_for(capsys):
    points("--ebn0", "3,4", "--max-frames", "5000")
    assert [point["ebn0_db"] for point in points("--ebn0", "5")] == [5]
    capsys.readouterr()
    assert points("--ebn0", "3:5:1", "--errors", "500") == points(
        "--ebn0", "3:5:1", "--errors", "500", name="new"
    )
    assert "resuming" in capsys.readouterr().err


@pytest.mark.parametrize(
    "change", [["--seed", "1"], ["-L", "4"], ["--crc", "uniform"], ["--fast"], ["-q", "5"]]
)
def test_another_run_in_the_file_is_neither_mixed_in_nor_lost(change):
    points("--ebn0", "3")
    before = Path("run.json").read_bytes()
    flags = ["--ebn0", "3", "--errors", "600", *change]
    assert points(*flags) == points(*flags, name="fresh.json")
    assert Path("run.json.1").read_bytes() == before


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_run_resumes_to_the_same_counts(stop, capsys):
    flags = [*SHORT, "--ebn0", "4", "--errors", "1e12"]
    process = subprocess.Popen(
        [
            sys.executable,
            "-m",
            "sim.fer",
            *flags,
            "--jobs",
            "2",
            "--max-frames",
            "1e12",
            "--json",
            "run.json",
        ],
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        deadline = time.monotonic() + 300
        while not Path("run.json").exists():
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.02)
        process.send_signal(stop)
        _, errors = process.communicate(timeout=120)  # ends only when the workers have closed the pipe too
    finally:
        process.kill()
    if stop == signal.SIGINT:  # a process that is killed cannot keep a half-started worker quiet
        assert "Traceback" not in errors
    kept = saved("run.json")["points"][0]["frames"]
    flags += ["--max-frames", str(kept + 10_000)]
    assert points(*flags) == points(*flags, name="unbroken.json")
    assert f"resuming with the {kept} frames" in capsys.readouterr().err


CTRL_C_AT_A_WORKERS_START = """
import os, signal, sys, time
from multiprocessing import util
from sim import fer
from sim.rates import workers

def spawn(path, arguments, descriptors, plain=util.spawnv_passfds):
    pid = plain(path, arguments, descriptors)
    if "--multiprocessing-fork" in arguments:
        time.sleep(0.3)
        os.killpg(0, signal.SIGINT)  # as a terminal does: to the workers too
        time.sleep(0.3)
    return pid

signal.signal(signal.SIGINT, signal.default_int_handler)
util.spawnv_passfds, workers.POOL_AFTER_SECONDS = spawn, 0
sys.exit(fer.main(sys.argv[1:]))
"""


def test_ctrl_c_while_a_worker_starts_gives_one_line():
    flags = [*SHORT, "--ebn0", "4", "--errors", "1e12", "--jobs", "2"]
    result = subprocess.run(
        [sys.executable, "-c", CTRL_C_AT_A_WORKERS_START, *flags],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        start_new_session=True,
        timeout=300,
    )
    assert result.returncode == 130
    assert result.stderr.endswith("error: interrupted\n") and "Traceback" not in result.stderr


def test_without_json_an_interrupted_run_resumes_too(monkeypatch, capsys):
    flags, simulate = [*SHORT, "--ebn0", "5", "--jobs", "1", "--errors", "300"], sim.rates.workers.simulate

    def interrupted(link, ebn0_db, first, last):
        if first:
            raise KeyboardInterrupt
        return simulate(link, ebn0_db, first, last)

    with monkeypatch.context() as patch:
        patch.setattr(sim.rates.workers, "simulate", interrupted)
        assert fer.main(flags) == 130
    assert fer.main(flags) == 0
    resumed = capsys.readouterr()
    assert "resuming with the 4096 frames" in resumed.err
    assert not list(Path("build/fer").iterdir())
    assert fer.main(flags) == 0
    assert capsys.readouterr().out == resumed.out


def test_a_log_gets_lines_only_while_there_is_work_left(monkeypatch, capsys):
    monkeypatch.setattr("sim.rates.tables.LOG_INTERVAL_SECONDS", 0)
    points("--ebn0", "2,3")
    logged = capsys.readouterr().err
    assert "frames/s" in logged and "done" not in logged


def test_a_terminal_gets_a_live_table(monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    points("--ebn0", "2")
    assert "95% interval" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        *(
            (["--ebn0", text], "--ebn0")
            for text in ("", "a", "1:3", "nan", "1:3:0", "3:1:1", "0:9:1e-4", "1,,2")
        ),
        (["--ebn0", "1e999999999"], "Eb/N0 must be"),
        (["--errors", "0"], "--errors"),
        (["--max-frames", "2.5"], "--max-frames"),
        (["--jobs", "0"], "--jobs"),
        (["--seed", "-1"], "seed"),
        (["-L", "64"], "L must be"),
        (["--plot", "curve.bmp"], ".png"),
        (["--csv", "out.xlsx"], "is CSV"),
        (["--json", "out.mat"], "is JSON"),
        (["--json", "-", "--csv", "-"], "only one"),
        (["--limit"], "--plot"),
        (["--ebn0", "1:0.5:3"], "write 1:3:0.5"),
        (["--ebn0", "1", "--esn0", "1"], "not allowed"),
        (["--esn0", "200"], "Es/N0 must be"),
        (["--llr-mean", "5"], "--nr"),
        (["--nr", "bch", "--llr-mean", "0"], "1 to 127"),
        (["--nr", "dci", "-A", "141", "-E", "432"], "1 to 140"),
        (["--csv", "."], "folder"),
        (["--csv", "run.json/inside"], "folder"),
        (["--csv", "run.json"], "two outputs"),
        (["--load", "missing.json"], "missing.json"),
        (["--load", "run.json"], "simulates nothing"),
    ],
)
def test_wrong_input_is_one_line_and_leaves_the_run_whole(flags, cause, capsys):
    points("--ebn0", "1")
    before, _ = Path("run.json").read_bytes(), capsys.readouterr()
    assert fer.main(["--json", "run.json", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert Path("run.json").read_bytes() == before


@pytest.mark.parametrize("use", [["--load"], [*SHORT, "--ebn0", "1", "--json"]])
def test_a_newer_or_damaged_run_is_refused(use, capsys):
    (point,) = points("--ebn0", "1")
    whole = saved("run.json")
    damaged = [{"format": 3}, {"points": 5}, {"points": [None]}, {"points": [{"ebn0_db": 1}]}]
    for key in (
        "ebn0_db",
        "frames",
        "frame_errors",
        "bit_errors",
        "frames_by_segments_passed",
        "attempts_squared",
    ):
        damaged += [{"points": [point | {key: value}]} for value in (None, "1", -1000, [1])]
    for damage in damaged:
        Path("run.json").write_text(json.dumps(whole | damage))
        capsys.readouterr()
        assert fer.main([*use, "run.json"]) == 2, damage
        (line,) = capsys.readouterr().err.splitlines()
        assert "run.json" in line
        assert saved("run.json") == whole | damage


def test_fast_loses_at_most_three_hundredths_of_a_db(capsys):
    """At the paper's size. The noise is shared, so these few frames show the difference well enough."""
    assert fast_loss.main(["--frames", "4e4", "--jobs", "1"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[2:]]
    assert [row[0] for row in rows] == ["2", "8"]
    assert all(abs(float(row[-3])) <= 0.03 for row in rows)


@pytest.mark.parametrize("list_size", [2, *(pytest.param(size, marks=pytest.mark.long) for size in (8, 32))])
def test_dense_loses_at_most_three_hundredths_of_a_db(list_size, capsys):
    assert fast_loss.main(["--dense", "-q", "6", "-L", str(list_size), "--frames", "4e4", "--jobs", "1"]) == 0
    assert abs(float(capsys.readouterr().out.split()[-3])) <= 0.03
