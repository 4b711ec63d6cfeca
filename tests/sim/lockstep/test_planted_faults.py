"""Co-simulation must notice a fault in any block, and name the first cycle and signal."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from model import Architecture, design_code
from model.workloads.one_code import OneCode
from sim.lockstep.check import Lockstep, Mismatch, check_against_golden
from sim.lockstep.traffic import Traffic, noisy_packets

CODE = design_code(32, 14, crc="4,4")
FOLDED = Architecture(folded=True, double_frame=True, llr_bits=4, fraction_bits=0, harq=1)
FAST = Architecture(fast=True, double_frame=True, llr_bits=4, fraction_bits=0)


@cache
def emitted(architecture):
    return emit_decoder(plan_decoder(OneCode(CODE, architecture)))


def run(folder, core):
    packets = noisy_packets(core.core.workload, 0, 20, np.random.default_rng(3))
    Lockstep(core, folder, simulator="icarus").run(Traffic(packets, busy=0.2))
    return packets


@pytest.mark.parametrize(
    ("architecture", "block", "right", "wrong", "noticed_in"),
    [
        (FOLDED, "mixed_node", "+", "-", "leaf LLRs"),
        (FOLDED, "datapath__store", "+", "-", "leaf LLRs"),
        (FOLDED, "partial_sums", "^", "|", "leaf LLRs"),
        (FOLDED, "list_core__sorter", "<", "<=", "parent"),
        (FOLDED, "crc", "^", "|", "parent|tready|step"),
        (FOLDED, "combiner", "+", "-", "leaf LLRs"),
        (FAST, "list_core", "+", "-", "metric|parent"),
        (FAST, "list_core__leaf0", "<", "<=", "leaf LLRs|parent|step"),
        (FAST, "crc", "^", "|", "parent|tready|step"),
        (FAST, "controller", ">=", "<", "step"),
        (FAST, "tracer", "^", "|", "m_axis_tdata"),
        (FAST, "sender", "<", "<=", "m_axis_tdata"),
    ],
)
def test_a_wrong_operator_is_caught(architecture, block, right, wrong, noticed_in, tmp_path):
    core = emitted(architecture)
    (module,) = re.findall(rf"(?s)module {core.name}__{block}\(.*?endmodule", core.verilog)
    assert f" {right} " in module
    faulty = replace(core, verilog=core.verilog.replace(module, module.replace(f" {right} ", f" {wrong} ")))
    with pytest.raises(Mismatch, match=rf"^cycle \d+: [^:]*({noticed_in})"):
        run(tmp_path, faulty)


@pytest.mark.parametrize("architecture", [FOLDED, FAST])
def test_the_sound_core_passes_and_the_golden_model_is_consulted(architecture, tmp_path):
    packets = run(tmp_path, emitted(architecture))
    packets[5].output[0] = packets[5].output[0]._replace(data=packets[5].output[0].data ^ 1)
    with pytest.raises(Mismatch, match="frame 5"):
        check_against_golden(emitted(architecture).core, packets)
