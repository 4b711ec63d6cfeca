"""5G simulations against theory, a published point and the model."""

import csv
import json
import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from model import Architecture
from model.nr.code import NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE, decode
from model.nr.encoder import encode
from sim import fer
from sim.rates.batches import simulate
from sim.rates.nr_link import NrLink, mean_magnitude
from sim.rates.run import symbol_gain_db
from sim.rates.tally import Tally

DCI = NrLink(NrCode("dci", 40, 108, 0x4601), DEFAULT_ARCHITECTURE)


def total(link, esn0_db, last, first=0):
    return sum(simulate(link, esn0_db - symbol_gain_db(link), first, last), Tally.empty(1))


def test_bch_meets_its_published_point():
    """R. Maunder's polar-3gpp-matlab has BLER 1e-2 at −6.99 dB with L=2."""
    link = NrLink(NrCode("bch"), Architecture(arithmetic="minsum"))
    assert total(link, -6.99, 30_000).fer == pytest.approx(1e-2, rel=0.2)


def test_the_counts_agree_with_a_plain_simulation():
    """Other noise, so the two agree within five standard errors. E is odd."""
    code, frames, rng = NrCode("uci", 12, 55), 2000, np.random.default_rng(0)
    payloads, esn0 = rng.integers(0, 2, (frames, code.a)), 10**-0.3
    llrs = 2 * esn0 * (1 - 2.0 * encode(code, payloads)) + rng.normal(
        0, 2 * math.sqrt(esn0), (frames, code.e)
    )
    golden, ours = decode(code, llrs), total(NrLink(code, DEFAULT_ARCHITECTURE), -3, 40_000)
    wrong = (golden.data != payloads).sum(axis=1)
    for rate, samples in [
        (ours.fer, (wrong > 0) | ~golden.passed),
        (ours.undetected_rate, (wrong > 0) & golden.passed),
        (ours.bit_errors / ours.frames, wrong),
    ]:
        assert abs(rate - samples.mean()) < 5 * samples.std() / math.sqrt(frames)


def test_noise_passes_as_often_as_eight_guesses_do():
    tally = total(NrLink(NrCode("dci", 40, 108, any_rnti=True), DEFAULT_ARCHITECTURE), 5, 40_000)
    assert tally.noise_frames == 2500
    assert 2**-8 < tally.noise_passes / 2500 < 8 * 2**-8
    assert total(DCI, 5, 40_000).noise_passes == 0


def test_other_rntis_pass_only_while_the_signal_is_weak():
    weak, strong = total(DCI, 3, 8192), total(DCI, 10, 8192)
    assert 0 < weak.other_rnti_frames < weak.other_rnti_passes <= 7 * weak.other_rnti_frames
    assert strong.other_rnti_frames <= 8


def test_the_demodulator_gives_the_mean_magnitude():
    samples = 1 + 1.7 * np.random.default_rng(0).standard_normal(10**6)
    assert mean_magnitude(1.7) == pytest.approx(np.abs(samples).mean(), rel=0.003)
    assert total(replace(DCI, llr_mean=1), 3, 8192).fer > 1.5 * total(DCI, 3, 8192).fer


def test_any_cut_and_any_process_give_the_same_counts():
    link = NrLink(NrCode("uci", 12, 54), replace(DEFAULT_ARCHITECTURE, adaptive=True))
    sent = pickle.loads(pickle.dumps(link))
    assert total(link, -1, 5000) == total(sent, -1, 77) + total(sent, -1, 5000, 77)


def test_the_fingerprint_follows_all_that_changes_the_counts():
    changes = [{"list_size": 4}, {"llr_bits": 7}, {"adaptive": True}, {"arithmetic": "minsum"}]
    links = [replace(DCI, architecture=replace(DCI.architecture, **change)) for change in changes]
    links += [replace(DCI, code=replace(DCI.code, **change)) for change in ({"e": 109}, {"any_rnti": True})]
    assert len({link.fingerprint for link in [*links, DCI, replace(DCI, llr_mean=5)]}) == 8


@pytest.mark.parametrize("flags", ["--nr dci -A 40 -E 108 --rnti 0x4601", "--nr uci -A 12 -E 54 --adaptive"])
def test_a_run_is_saved_resumed_and_shown_again(flags, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, frames in ("a.json", "100"), ("a.json", "3000"), ("b.json", "3000"):
        capsys.readouterr()
        assert fer.main(f"{flags} --esn0 -1,2.5 --max-frames {frames} --jobs 1 --json {name}".split()) == 0
    shown, saved = capsys.readouterr().out, json.loads(Path("a.json").read_text())
    assert saved == json.loads(Path("b.json").read_text()) and "BLER" in shown
    assert fer.main("--load a.json --csv a.csv --plot a.svg".split()) == 0
    assert capsys.readouterr().out == shown and "Es/N0" in Path("a.svg").read_text()
    lines = list(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert [float(line["esn0_db"]) for line in lines] == [-1, 2.5] and "false_alarm_noise" in lines[0]
    for damage in {"nr": 5}, {"nr": {"link": "dci"}}, {"llr_mean": "x"}, {"list_size": 3}:
        Path("a.json").write_text(json.dumps(saved | damage))
        assert fer.main(["--load", "a.json"]) == 2
