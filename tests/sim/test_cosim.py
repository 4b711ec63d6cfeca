import numpy as np
import pytest

from hdl.flows.tools import find_tool
from model import design_code, encode_frames, save_design
from sim.cosim import main

SMALL = ["-N", "32", "-K", "12", "--crc", "4,4"]


def test_random_frames_with_harq_and_a_waveform(tmp_path, capsys):
    waveform = tmp_path / "a wave's.vcd"
    flags = ["--fast", "--df", "--harq", "2", "--ebn0", "-1", "--frames", "12", "--stalls", "0.3"]
    assert main([*SMALL, *flags, "--waveform", str(waveform)]) == 0
    out = capsys.readouterr().out
    assert out.startswith("PASS") and "of 12 passed" in out and "HARQ requests" in out
    assert "m_nack_tvalid" in waveform.read_text()


@pytest.mark.parametrize("form", [[], ["--raw"], ["--bit-reversed"]])
def test_a_file_of_llrs(form, tmp_path, capsys):
    find_tool("iverilog")
    code = design_code(32, 12, crc="4,4")
    llrs = 3 - 6.0 * encode_frames(
        code, np.random.default_rng(0).integers(0, 2, (3, 12)), bit_reversed="--bit-reversed" in form
    )
    llrs[0, 0] *= np.inf
    np.savetxt(tmp_path / "llrs.csv", llrs, delimiter=",")
    flags = ["--folded", "--simulator", "icarus", "--out", str(tmp_path), *form]
    assert main([*SMALL, *flags, "--llrs", str(tmp_path / "llrs.csv")]) == 0
    assert "3 of 3 passed" in capsys.readouterr().out


def test_unsigned_llrs_are_named_and_then_read(tmp_path, capsys):
    find_tool("iverilog")
    data = np.random.default_rng(0).integers(0, 2, (3, 12))
    np.savetxt(
        tmp_path / "llrs.txt",
        (9 - 18 * encode_frames(design_code(32, 12, crc="4,4"), data).astype(int)) % 256,
        "%d",
    )
    flags = [*SMALL, "--folded", "--simulator", "icarus", "--llrs", str(tmp_path / "llrs.txt")]
    main([*flags, "--raw"])
    assert "--llr-format uint8" in capsys.readouterr().err
    assert main([*flags, "--llr-format", "uint8"]) == 0
    out, err = capsys.readouterr()
    assert "3 of 3 passed" in out and "uint8" not in err


def test_several_codes_at_random_and_from_a_file(tmp_path, monkeypatch, capsys):
    find_tool("iverilog")
    monkeypatch.chdir(tmp_path)
    codes = [design_code(16, 5, crc="4"), design_code(32, 12, crc="4,4")]
    for name, code in zip("ab", codes, strict=True):
        save_design(code, f"{name}.json")
    flags = ["--codes", "a.json", "b.json", "--simulator", "icarus"]
    assert main([*flags, "--frames", "20", "--stalls", "0.2"]) == 0
    assert "selected no code" in capsys.readouterr().out

    np.savetxt("llrs.txt", 3 - 6.0 * encode_frames(codes[1], np.ones((2, 12), int)))
    for more in [], ["--tuser", "2"], ["--tuser", "one"]:
        assert main([*flags, "--llrs", "llrs.txt", *more]) == 2 and "--tuser" in capsys.readouterr().err
    assert main([*flags, "--llrs", "llrs.txt", "--tuser", "1"]) == 0
    assert "2 of 2 passed" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--frames", "0"], "--frames"),
        (["--stalls", "1"], "--stalls"),
        (["--seed", "-1"], "--seed"),
        (["--raw"], "--llrs"),
        (["--llrs", "any.txt", "--tuser", "0"], "--codes or --nr"),
        (["--encoder"], "no cycle model"),
        (["--llrs", "missing.txt"], "missing.txt"),
        (["--llrs", "any.txt", "--ebn0", "1"], "--ebn0"),
        (["--ebn0", "nan"], "Eb/N0"),
        (["-L", "16"], "L must be"),
        (["--name", "module"], "reserved"),
    ],
)
def test_wrong_input_is_one_line(flags, cause, capsys):
    assert main([*SMALL, *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
