"""sim.tune on short codes, checked by measuring its result afresh."""

import json
import math

import pytest

import sim.rates.workers
from model import Architecture, design_code
from sim import fer, tune
from sim.rates.link import Link
from sim.tuning.candidates import build, neighbours
from sim.tuning.search import expected_seconds
from sim.tuning.target import Target

SHORT = ["-N", "64", "-K", "36", "-m", "8", "-P", "2", "--jobs", "1"]


def measured(path, *flags):
    assert (
        fer.main([*flags, "--json", str(path), "--seed", "77", "--errors", "1e9", "--max-frames", "4e5"]) == 0
    )
    return json.loads(path.read_text())["points"][0]


def test_the_saved_winner_meets_a_target_that_the_papers_rule_misses_there(tmp_path, capsys):
    design = tmp_path / "tuned.json"
    assert (
        tune.main([*SHORT, "--target-fer", "0.05", "--max-undetected", "0.001", "--json", str(design)]) == 0
    )
    evidence = json.loads(design.read_text())["tuning"]
    assert f"Gain over the paper's rule: {evidence['gain_db']:.2f} dB" in capsys.readouterr().out
    assert evidence["gain_db"] == pytest.approx(evidence["starting_code"]["ebn0_db"] - evidence["ebn0_db"])
    there = ["--ebn0", str(evidence["ebn0_db"])]
    tuned = measured(tmp_path / "a.json", "--code", str(design), "--jobs", "1", *there)
    assert tuned["fer"] <= 0.05 and tuned["undetected_rate"] <= 0.001
    assert tuned["fer"] > 0.04 or tuned["undetected_rate"] > 0.0007, "a lower Eb/N0 would have done"
    assert measured(tmp_path / "b.json", *SHORT, *there)["undetected_rate"] > 0.001


def test_an_interrupted_search_resumes_to_the_same_design(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flags = [*SHORT, "--target-fer", "0.2", "--max-undetected", "0.05", "--crc-init", "ones", "--json", "-"]
    simulate, frames, stop = sim.rates.workers.simulate, [], math.inf

    def counted(link, ebn0_db, first, last):
        if sum(frames) > stop:
            raise KeyboardInterrupt
        frames.append(last - first)
        return simulate(link, ebn0_db, first, last)

    monkeypatch.setattr(sim.rates.workers, "simulate", counted)
    assert tune.main(flags) == 0
    unbroken, whole = json.loads(capsys.readouterr().out), sum(frames)
    stop = 1.7 * whole
    assert tune.main(flags) == 130
    stop = math.inf
    assert tune.main(flags) == 0
    assert json.loads(capsys.readouterr().out) == unbroken and sum(frames) < 2.2 * whole
    assert all(int(each["crc_init"], 16) == (1 << each["crc_bits"]) - 1 for each in unbroken["segments"])
    assert not list((tmp_path / "build/tune").iterdir())


def test_the_time_is_estimated_without_waiting_for_a_workers_start():
    class Unstarted:
        def __init__(self, threads):
            self.threads = lambda: threads

    link, target = Link(design_code(64, 36, crc_bits=8, segments=2), Architecture()), Target(1e-2, 1e-4)
    assert 0 < expected_seconds(link, target, Unstarted(10**6)) < expected_seconds(link, target, Unstarted(1))


def test_a_code_with_no_choice_stays(tmp_path, capsys):
    design = tmp_path / "tuned.json"
    flags = [
        "-N",
        "8",
        "-K",
        "8",
        "--crc",
        "0",
        "--target-fer",
        "0.1",
        "--max-undetected",
        "0.1",
        "--jobs",
        "1",
    ]
    assert tune.main([*flags, "--json", str(design)]) == 0
    assert "the gain is 0.00 dB" in capsys.readouterr().out
    # Eight uncoded bits: 1 - (1 - Q(√(2·Eb/N0)))^8 is 0.1 at 3.93 dB.
    assert 3.93 < json.loads(design.read_text())["tuning"]["ebn0_db"] < 4.3


def test_widths_are_cut_to_what_fits():
    like = design_code(64, 8, crc=[0, 0, 0, 4])
    candidate = build(like, "nr", [6, 6, 6, 40])
    assert candidate.code.k == 8 and candidate.widths[0] < 6 and candidate.widths[-1] <= 16
    assert len(set(neighbours(candidate, 3.0))) == len(neighbours(candidate, 3.0)) > 4


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--target-fer", "1e-11"], "reasonable time"),
        (["--max-undetected", "1e-11"], "reasonable time"),
        (["--crc-init", "1,1"], "zeros or ones"),
        (["--max-undetected", "0"], "cannot be measured"),
        (["--target-fer", "nan"], "from 0 to 1"),
        (["--target-fer", "0.9"], "at most 0.5"),
        (["-N", "8", "-K", "1", "--crc", "0", "-m", "0", "-P", "1", "--target-fer", "0.5"], "does not cross"),
    ],
)
def test_a_target_out_of_reach_is_refused(flags, cause, tmp_path, capsys):
    assert tune.main([*SHORT, *flags, "--json", str(tmp_path / "tuned.json")]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert not list(tmp_path.iterdir())
