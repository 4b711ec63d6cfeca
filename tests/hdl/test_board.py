import json
import re

import pytest

from hdl import board
from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from hdl.selftest.boards import BOARDS, BoardTop
from hdl.selftest.link import Experiment
from hdl.selftest.simulation import Counts, model_counts, simulate
from model import Architecture, design_code
from model.errors import ToolError
from model.workloads.code_set import CodeSet
from model.workloads.one_code import OneCode

TINY = "-N 16 -K 6 -m 2 -P 1 -L 1 -q 4 --lanes 1 --folded --name tiny".split()


def test_the_uart_reports_the_models_error_rate_and_not_that_of_a_nearby_channel(tmp_path):
    code = design_code(64, 36, crc_bits=4, segments=2)
    architecture = Architecture(fast=True, double_frame=True)
    core = emit_decoder(plan_decoder(OneCode(code, architecture)))
    heard = simulate(Experiment(core.core, 2.0), core.name, core.verilog, 10_000, tmp_path)

    assert heard.frames >= 10_000 and heard.errors > heard.undetected > 100
    verdicts = [heard.agrees_with(model_counts(Experiment(core.core, db), 10_000)) for db in (1.7, 2, 2.3)]
    assert verdicts == [False, True, False]
    lines = (tmp_path / "uart.log").read_bytes().split(b"\r\n")[:-1]
    assert len(lines) > 5
    assert all(re.fullmatch(rb"ebn0=2 frames=\d{12} errors=\d{12} undetected=\d{12}", line) for line in lines)


def test_a_clean_channel_gives_no_errors(tmp_path, capsys):
    flags = ["-N", "32", "-K", "12", "-m", "4", "-P", "2", "-q", "10", "--folded", "--out", str(tmp_path)]
    assert board.main([*flags, "--ebn0", "30", "--simulate", "200"]) == 0
    assert re.search(r"from its UART +\| +\d{3} \| +0 \| +0 \|", capsys.readouterr().out)


def test_a_dense_core_is_sent_its_codes_in_turn(tmp_path):
    codes = [design_code(32, 20, crc="3"), design_code(64, 35, crc="2,4"), design_code(16, 4, crc="4")]
    core = emit_decoder(plan_decoder(CodeSet(codes, Architecture(dense=True, llr_bits=5))))
    heard = simulate(Experiment(core.core, 2.0), core.name, core.verilog, 6000, tmp_path)
    verdicts = [heard.agrees_with(model_counts(Experiment(core.core, db), 6000)) for db in (1, 2, 3)]
    assert heard.errors > 300 and verdicts == [False, True, False]


def test_a_decoder_that_never_answers_cannot_hang_the_simulation(tmp_path):
    experiment = Experiment(
        plan_decoder(OneCode(design_code(16, 6, crc_bits=2, segments=1), Architecture(lanes=1))), 2.0
    )
    silent = """module silent(input clk, rst, s_axis_tvalid, s_axis_tlast, m_axis_tready,
      input [7:0] s_axis_tdata, s_axis_tid, output s_axis_tready, m_axis_tvalid, m_axis_tlast,
      output [31:0] m_axis_tdata, output [7:0] m_axis_tid, output [15:0] m_axis_tuser); endmodule"""
    with pytest.raises(ToolError, match="stopped short of 10 frames"):
        simulate(experiment, "silent", silent, 10, tmp_path)


def test_rates_agree_within_four_standard_deviations():
    # Near 10% of 10,000 frames, the difference of two counts has a standard deviation of about 44.
    assert Counts(10_000, 1000, 0).agrees_with(Counts(10_000, 1170, 0))
    assert not Counts(10_000, 1000, 0).agrees_with(Counts(10_000, 1185, 0))
    assert not Counts(10_000, 1000, 0).agrees_with(Counts(10_000, 1000, 30))


def test_a_bitstream_is_written_only_if_it_meets_its_clock(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("POLARGEN_CACHE", str(tmp_path / "cache"))
    flags = [*TINY, "--board", "ulx3s-25f", "--out", str(tmp_path / "a folder")]
    assert board.main([*flags, "--clock", "33"]) == 0
    bitstream = (tmp_path / "a folder/tiny_ulx3s-25f.bit").read_bytes()
    assert b"LFE5U-25F" in bitstream[:100] and b"\xff\xff\xbd\xb3" in bitstream[:100]  # part and preamble
    report = json.loads((tmp_path / "a folder/tiny_ulx3s-25f.json").read_text())
    assert 32.5 < report["clock_mhz"] <= 33 < report["max_clock_mhz"]
    # nextpnr works out the PLL's output for itself, from the dividers.
    (timing,) = tmp_path.glob("cache/*/*/timing.json")
    routed = json.loads(timing.read_text())
    (clock,) = routed["fmax"].values()
    assert clock["constraint"] == pytest.approx(report["clock_mhz"], abs=0.02)

    # The same routing again, from the cache, as if it had come out just too slow.
    clock["achieved"] = 32.4
    timing.write_text(json.dumps(routed))
    assert board.main([*flags, "--clock", "33", "--out", str(tmp_path / "slow")]) == 1
    assert re.search(r"error: timing is not met at 32\.\d+ MHz: .* allows 32\.4 MHz", capsys.readouterr().err)
    assert not (tmp_path / "slow").exists()


@pytest.mark.parametrize("name", BOARDS)
def test_each_board_has_its_pins_and_a_pll_within_its_limits(name):
    for mhz in (10, 25, 33.3, 50, 87, 200):
        pll = BOARDS[name].pll(mhz)
        assert 0.95 * mhz < pll.mhz <= mhz
        assert 400 <= pll.reference_mhz * pll.multiplier <= 800 and pll.divisor <= 128
    experiment = Experiment(
        plan_decoder(OneCode(design_code(16, 6, crc_bits=2, segments=1), Architecture(llr_bits=4, lanes=1))),
        2.0,
    )
    pins = BOARDS[name].platform().prepare(BoardTop(experiment, "core", pll), "top").files["top.lpf"]
    assert re.search(r'LOCATE COMP "uart_0__tx__io" SITE "(L4|R24)"', pins)
    assert len(re.findall(r"LOCATE COMP \S*led_", pins)) >= 8


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--harq", "1"], "leave out --harq"),
        (["--clock", "5"], "from 10 to 200 MHz"),
        (["--clock", "nan"], "from 10 to 200 MHz"),
        (["--ebn0", "inf"], "Eb/N0 must be"),
        (["--seed", "-1"], "the seed"),
        (["--simulate", "0"], "frames to simulate"),
        (["--board", "icestick"], "ulx3s-85f"),
    ],
)
def test_wrong_flags_are_refused_in_one_line(flags, complaint, tmp_path, capsys):
    assert board.main([*TINY, *flags, "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert complaint in line and not (tmp_path / "out").exists()
