"""The 5G encoder in its delivered bench, and with the decoder in a board's self-test."""

import subprocess

import pytest

from hdl import generate
from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from hdl.flows.simulators import build_icarus
from hdl.selftest.link import Experiment
from hdl.selftest.simulation import model_counts, simulate
from model.workloads.nr import NrLinks


def test_the_delivered_bench(tmp_path):
    assert generate.main(["--nr", "dci", "-L", "1", "--encoder", "--name", "nr", "--out", str(tmp_path)]) == 0
    sources = [tmp_path / "nr_encoder.v", tmp_path / "nr_encoder_tb.v"]
    command = build_icarus(sources, "nr_encoder_tb", tmp_path)
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "PASS" in printed and "FAIL" not in printed


@pytest.mark.long
def test_the_self_test_counts_the_models_errors(tmp_path):
    core = emit_decoder(plan_decoder(NrLinks()))
    heard = simulate(Experiment(core.core, 3.0), core.name, core.verilog, 1000, tmp_path)
    verdicts = [heard.agrees_with(model_counts(Experiment(core.core, db), 1000)) for db in (1, 3, 6)]
    assert heard.errors > 20 and verdicts == [False, True, False]
