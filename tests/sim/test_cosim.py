import numpy as np
import pytest

from hdl.flows.tools import find_tool
from model import design_code, encode_frames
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


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--frames", "0"], "--frames"),
        (["--stalls", "1"], "--stalls"),
        (["--seed", "-1"], "--seed"),
        (["--raw"], "--llrs"),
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
