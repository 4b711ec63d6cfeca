"""design, encode and decode with --nr."""

import json

import numpy as np
import pytest

from model import NrCode, decode, design, encode, encode_nr

DCI = ["--nr", "dci", "-A", "39", "-E", "216"]


def test_design_prints_and_saves_the_sets(tmp_path, capsys):
    assert design.main(["--nr", "uci", "-A", "12", "-E", "216", "--json", str(tmp_path / "d.json")]) == 0
    printed, saved = capsys.readouterr().out, json.loads((tmp_path / "d.json").read_text())
    assert "N=256, K=18 with CRC6, puncturing" in printed and "positions (3): 190 221 252" in printed
    assert sorted(saved["information_set"] + saved["frozen_set"] + [190, 221, 252]) == list(range(256))


def test_a_dci_goes_through_the_files(tmp_path, capsys):
    payloads = np.random.default_rng(0).integers(0, 2, (3, 39))
    data, sent, llrs, back = (str(tmp_path / f"{name}.npy") for name in ("data", "sent", "llrs", "back"))
    np.save(data, payloads)
    assert encode.main([data, sent, *DCI, "--rnti", "0x5b02"]) == 0
    assert (np.load(sent) == encode_nr(NrCode("dci", 39, 216, 0x5B02), payloads)).all()
    np.save(llrs, 3500.5 * (1 - 2.0 * np.load(sent)))
    for rnti, line in (("23298", "frame 2: passed\n"), ("any", "frame 2: passed, RNTI 0x5B02 (23298)\n")):
        assert decode.main([llrs, back, *DCI, "--rnti", rnti]) == 0
        assert line in capsys.readouterr().out and (np.load(back) == payloads).all()

    assert decode.main([llrs, back, *DCI]) == 0
    said = capsys.readouterr()
    assert "0 of 3 frames passed" in said.out and "--rnti 0x5B02" in said.err and not np.load(back).any()
    np.save(llrs, -np.load(llrs))
    assert decode.main([llrs, back, *DCI, "--rnti", "0x5B02"]) == 0
    assert "opposite sign" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--nr", "dci", "-A", "40"], "needs -A"),
        (["--nr", "all"], "one of bch, dci, uci"),
        (["--nr", "dci", "-A", "40", "-E", "63"], "from 64 to 8192, not 63"),
        (["-A", "40"], "add --nr"),
        ([*DCI, "-N", "256"], "cannot go with -N"),
        ([*DCI, "--folded"], "cannot go with --folded"),
        ([*DCI, "--rnti", "5G02"], "decimal or as 0xFFFF"),
        ([*DCI, "--rnti", "any"], "is for decoding"),
        (["--nr", "bch", "--rnti", "1"], "only DCI"),
    ],
)
def test_refusals(capsys, flags, message):
    assert design.main(flags) == 2
    said = capsys.readouterr().err
    assert message in said and said.count("\n") == 1


@pytest.mark.parametrize(
    ("text", "rnti"), [("4e2b", 0x4E2B), ("FFFF", 0xFFFF), ("4601", 4601), ("0x4601", 0x4601)]
)
def test_an_rnti_is_hexadecimal_if_it_has_a_letter(text, rnti, capsys):
    assert design.main([*DCI[:6], "--rnti", text]) == 0
    assert f"RNTI 0x{rnti:04X}" in capsys.readouterr().out
