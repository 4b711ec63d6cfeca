"""model.design, model.encode and model.decode, as a user runs them."""

import io
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import model
from model import decode, design, design_code, encode, encode_frames, noise_sigma, quantize, transmit

ROOT = Path(__file__).parents[2]
FLAGS = ["-N", "128", "-K", "50", "--crc", "8,12"]
CODE = design_code(128, 50, crc=[8, 12])
DATA = np.random.default_rng(0).integers(0, 2, (6, CODE.k))
LLRS = transmit(encode_frames(CODE, DATA), noise_sigma(CODE, 7), np.random.default_rng(1))


def manual(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_design_prints_saves_and_draws(capsys):
    assert design.main(["--json", "out/code.json", "--plot", "out/code.png"]) == 0
    table = capsys.readouterr().out
    assert re.search(r"3 +768-1023 +245 +237 +7\.701 +8 +0xA6 +x\^8\+x\^6\+x\^3\+x\^2\+1\n", table)
    first = {"positions": 20, "virtual_share": 3.545, "crc_bits": 3, "crc_koopman": "0x5"}
    assert json.loads(Path("out/code.json").read_text())["segments"][0] == first
    assert Path("out/code.png").read_bytes().startswith(b"\x89PNG")
    assert design.main(["--code", "out/code.json"]) == 0
    assert capsys.readouterr() == (table, "")


@pytest.mark.parametrize("order", [[], ["--bit-reversed"]])
def test_encode_then_decode(capsys, order):
    np.savetxt("data.csv", DATA, "%d", ",")
    assert encode.main(["data.csv", "codewords.npy", *FLAGS, *order]) == 0
    codewords = np.load("codewords.npy")
    assert (codewords == encode_frames(CODE, DATA, bit_reversed=bool(order))).all()
    np.savetxt("llrs.txt", np.where(codewords, -np.inf, 3))
    assert decode.main(["llrs.txt", "decoded.txt", *FLAGS, *order]) == 0
    assert (np.loadtxt("decoded.txt") == DATA).all()
    out, err = capsys.readouterr()
    assert out.endswith("6 of 6 frames passed every CRC\n") and not err


def test_decode_takes_raw_llrs_and_reports_each_frame(capsys, monkeypatch):
    monkeypatch.setattr(decode, "_LLRS_A_STEP", 1024)
    raw = quantize(LLRS)
    raw[4] = np.random.default_rng(2).integers(-20, 20, CODE.n)
    np.save("raw.npy", raw)
    assert decode.main(["raw.npy", "decoded.npy", "--raw", *FLAGS]) == 0
    assert (np.load("decoded.npy") == DATA * (np.arange(6) != 4)[:, None]).all()
    assert "frame 3: passed\nframe 4: failed in segment 0\nframe 5: passed\n5 of 6" in capsys.readouterr().out


@pytest.mark.parametrize("decoder", [[], ["--fast"]])
@pytest.mark.parametrize(("sign", "order"), [(-1, []), (1, ["--bit-reversed"]), (-1, ["--bit-reversed"])])
def test_decode_names_the_convention_that_would_fit(capsys, sign, order, decoder):
    np.save("llrs.npy", sign * LLRS)
    assert decode.main(["llrs.npy", "decoded.npy", *FLAGS, *order, *decoder]) == 0
    warning = capsys.readouterr().err
    assert ("opposite sign" in warning, "without --bit-reversed" in warning) == (sign < 0, bool(order))


def test_a_dash_is_the_standard_stream_and_the_report_gives_way(capsysbinary, monkeypatch):
    def piped(command, content, *words):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        assert command.main(words) == 0
        return capsysbinary.readouterr()

    out, err = piped(decode, LLRS.astype("<f4").tobytes(), "-", "-", "--llr-format", "float32", *FLAGS)
    assert (np.loadtxt(io.BytesIO(out)) == DATA).all() and err.endswith(b"6 of 6 frames passed every CRC\n")
    out, _ = piped(encode, out, "-", "-", *FLAGS)
    assert (np.loadtxt(io.BytesIO(out)) == encode_frames(CODE, DATA)).all()
    saved, table = piped(design, b"", "--json", "-", *FLAGS)
    assert piped(design, saved, "--code", "-").out == table and not list(Path().iterdir())


def test_a_terminal_gets_a_summary_and_a_pipe_every_frame(capsys, monkeypatch):
    llrs = np.tile(LLRS, (10, 1))
    llrs[40:] = np.random.default_rng(4).normal(0, 3, (20, CODE.n))
    np.save("llrs.npy", llrs)
    assert decode.main(["llrs.npy", "decoded.npy", *FLAGS]) == 0
    piped = capsys.readouterr().out.splitlines()
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert decode.main(["llrs.npy", "decoded.npy", *FLAGS]) == 0
    shown = capsys.readouterr().out.splitlines()
    assert len(piped) == 61 and piped[-1] == "40 of 60 frames passed every CRC"
    assert shown[:5] == piped[40:45] and shown[5].startswith("and 15 more") and shown[6:] == piped[-1:]


def test_noise_is_not_blamed_on_a_convention(capsys):
    np.save("llrs.npy", np.random.default_rng(3).normal(0, 3, (6, CODE.n)))
    assert decode.main(["llrs.npy", "decoded.npy", *FLAGS]) == 0
    out, err = capsys.readouterr()
    assert "0 of 6" in out and not err


@pytest.mark.parametrize(
    ("command", "words", "cause"),
    [
        (design, "--json earlier -N 100", "power of two"),
        (design, "--json earlier -N many", "invalid int value"),
        (design, "--json earlier --plot strips.bmp", ".png, .svg or .pdf"),
        (design, "--json earlier --plot earlier", "both"),
        (encode, "short.txt earlier", "line 1: 3 values, but a frame has K=512"),
        (encode, "earlier earlier", "would overwrite the input"),
        (design, "--json out.mat", "this output is JSON, not .mat"),
        (design, "--nr bch --plot earlier.png", "cannot go with --nr"),
        (encode, "short.txt earlier --nr bch", "a frame has A=32"),
        (decode, "short.txt earlier --nr bch", "a frame has E=864"),
        (decode, "short.txt out.xlsx", "text, .csv, .tsv, .npy or .mat, not .xlsx"),
        (decode, "- earlier --code -", "only one of the inputs"),
        (decode, "absent.txt earlier", "cannot read absent.txt"),
        (decode, "short.txt", "required: OUT"),
    ],
)
def test_wrong_input_is_one_line_and_leaves_outputs_whole(capsys, command, words, cause):
    Path("earlier").write_text("whole")
    Path("short.txt").write_text("1 0 1")
    assert command.main(words.split()) == 2
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and cause in err
    assert Path("earlier").read_text() == "whole"


def test_it_runs_as_a_module_without_the_hardware_packages():
    command = [sys.executable, "-X", "importtime", "-m", "model.decode", "absent", "out"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert not re.search(r"\| +(amaranth|hdl|sim|matplotlib)\b", result.stderr)


def test_the_manual_shows_the_real_table_a_valid_design_and_every_flag(capsys):
    codes, files, commands = (manual(name) for name in ("codes", "files", "commands"))
    assert design.main([]) == 0 and capsys.readouterr().out in codes
    Path("example.json").write_text(re.search(r"```json\n(.*?)```", files, re.S)[1])
    assert model.load_design("example.json").k == 5
    assert design.main(["--help"]) == decode.main(["--help"]) == 0
    assert [
        flag
        for flag in re.findall(r"\[(--?[A-Za-gi-z][a-z-]*|--[a-z-]+)", capsys.readouterr().out)
        if flag not in commands
    ] == []


def test_the_api_page_runs_prints_what_it_says_and_names_everything(capsys):
    page = manual("python-api")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), {})
    assert capsys.readouterr().out == "".join(re.findall(r"```text\n(.*?)```", page, re.S))
    assert [name for name in model.__all__ if f"`{name}" not in page] == []
