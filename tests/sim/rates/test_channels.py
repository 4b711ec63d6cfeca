"""--modulation, --fading and --dtx, from the flags to the saved run."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from model import Architecture, NrCode, decode_frames, decode_nr, design_code, encode_frames, encode_nr
from model.codes.channel import Channel
from model.nr.decoder import DEFAULT_ARCHITECTURE
from sim import fer, tune
from sim.figures import channels
from sim.rates.batches import simulate
from sim.rates.link import Link
from sim.rates.nr_link import NrLink
from sim.rates.run import symbol_gain_db
from sim.rates.tally import Tally

SMALL = "-N 64 -K 30 --crc 8"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(flags, name="run.json"):
    assert fer.main(f"{flags} --max-frames 8192 --errors 1e9 --jobs 1 --json {name}".split()) == 0
    return json.loads(Path(name).read_text())


@pytest.mark.parametrize(
    ("link", "esn0_db"),
    [
        (NrLink(NrCode("dci", 40, 110), DEFAULT_ARCHITECTURE, channel=Channel("16qam", "rayleigh:5")), 11),
        (Link(design_code(64, 30, crc=[8]), Architecture(), channel=Channel("bpsk", "rayleigh:16")), 2),
    ],
    ids=["5G", "designed"],
)
def test_the_counts_agree_with_a_plain_simulation(link, esn0_db):
    """Other noise, so the two agree within five standard errors."""
    encode, decode = (encode_nr, decode_nr) if isinstance(link, NrLink) else (encode_frames, decode_frames)
    rng, sigma = np.random.default_rng(0), math.sqrt(link.channel.symbol_bits / 2 / 10 ** (esn0_db / 10))
    data = rng.integers(0, 2, (2000, link.size[1]))
    llrs = link.channel.transmit(encode(link.code, data), sigma, rng)
    wrong = (decode(link.code, llrs, link.architecture).data != data).any(axis=1)
    ours = sum(simulate(link, esn0_db - symbol_gain_db(link), 0, 30_000), Tally.empty(1))
    assert 0.02 < ours.fer and abs(ours.fer - wrong.mean()) < 5 * wrong.std() / math.sqrt(len(data))


@pytest.mark.parametrize(("code", "rate"), [(SMALL, 30 / 64), ("--nr uci -A 30 -E 66", 30 / 66)])
def test_a_run_records_its_channel(code, rate, capsys):
    run = saved(f"{code} --modulation 64QAM --fading rayleigh:2 --esn0 16")
    assert (run["modulation"], run["fading"]) == ("64qam", "rayleigh:2") and "64-QAM rayleigh:2" in run[
        "label"
    ]
    assert run["points"][0]["ebn0_db"] == pytest.approx(16 - 10 * math.log10(6 * rate))
    shown = capsys.readouterr().out
    assert fer.main(["--load", "run.json"]) == 0 and capsys.readouterr().out == shown
    assert (
        saved(f"{code} --modulation 64qam --fading rayleigh:3 --esn0 16")["fingerprint"] != run["fingerprint"]
    )
    assert json.loads(Path("run.json.1").read_text()) == run


def test_naming_the_default_channel_changes_no_count():
    plain, named = (
        saved(f"{SMALL} --ebn0 2", "a.json"),
        saved(f"{SMALL} --ebn0 2 --modulation bpsk", "b.json"),
    )
    assert "modulation" not in plain and (plain["points"], plain["fingerprint"]) == (
        named["points"],
        named["fingerprint"],
    )


def test_a_fixed_gain_loses_the_weak_llrs_that_a_gain_for_each_frame_keeps():
    flags = "--nr dci -A 40 -E 108 --fading rayleigh:54 --esn0 30"
    own, fixed = saved(flags, "a.json"), saved(f"{flags} --llr-mean 5", "b.json")
    assert (own["llr_mean"], fixed["llr_mean"]) == (None, 5)
    assert fixed["points"][0]["fer"] == pytest.approx(1 - math.exp(-0.5 / 5), rel=0.2)  # all round to zero
    assert own["points"][0]["fer"] < 0.005


def test_the_dtx_test_reports_false_alarms_and_missed_frames(capsys):
    flags = "--nr uci -A 16 -E 64 --esn0 -1"
    [plain], [tested] = saved(flags, "a.json")["points"], saved(f"{flags} --dtx", "b.json")["points"]
    assert "missed" in capsys.readouterr().out and "missed_frames" not in plain
    assert tested["missed_frames"] == plain["frames_by_segments_passed"][0] + tested["dtx_rejections"]
    assert tested["dtx_rejections"] > 0 and tested["false_alarm_noise"] < plain["false_alarm_noise"] / 4
    assert fer.main(["--load", "b.json"]) == 0 and "DTX test" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fading rician:3", "rayleigh:S"),
        ("--modulation 32qam", "one of bpsk"),
        ("--fading rayleigh:1 --limit --plot a.png", "--limit holds for BPSK or QPSK over AWGN"),
        ("--dtx", "--dtx describes a 5G code"),
    ],
)
def test_refusals(flags, message, capsys):
    assert fer.main(flags.split()) == 2 and message in capsys.readouterr().err


def test_tuning_on_fading_works_above_20_db():
    flags = "-N 32 -K 12 --crc 4 --fading rayleigh:32 --target-fer 0.005 --max-undetected 0.01 --jobs 1"
    assert tune.main(f"{flags} --json tuned.json".split()) == 0
    evidence = json.loads(Path("tuned.json").read_text())["tuning"]
    assert evidence["fading"] == "rayleigh:32" and 20 < evidence["ebn0_db"] < 28


def test_the_table_of_the_dtx_test(capsys):
    assert channels.main("--only dtx --frames 5000 --jobs 1".split()) == 0
    [row] = [line.split() for line in capsys.readouterr().out.splitlines() if "16/64" in line]
    assert 0.5 < float(row[2].removesuffix("%")) < 2 and 0.2 < float(row[3]) < 0.7
