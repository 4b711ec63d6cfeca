"""The cycle model and its schedule, with no hardware."""

import numpy as np
import pytest

from hdl.families import plan_decoder
from model import Architecture, design_code
from model.codes.encoder import place, polar_transform
from model.plots import timeline
from model.timing.parallel.figures import core_timing, outcome_cycles
from model.timing.parallel.readout import list_syndromes
from model.timing.parallel.schedule import compile_schedule
from model.timing.parallel.steps import ListOp, LlrOp
from model.workloads.one_code import OneCode
from sim.lockstep.check import check_against_golden
from sim.lockstep.traffic import Traffic, drive, noisy_packets


@pytest.mark.parametrize("seed", range(100, 112))
def test_it_gives_the_golden_models_bits(seed, scheme, odd_core):
    code, architecture = odd_core(seed, scheme, (16, 64, 128, 256))
    core = plan_decoder(OneCode(code, architecture))
    packets = noisy_packets(core.workload, 2, 4, np.random.default_rng(seed))
    model = core.cycle_model()
    for inputs in drive(core, model, Traffic(packets, busy=0.3, seed=seed)):
        model.tick(inputs)
    assert all(packet.last_out for packet in packets)
    check_against_golden(core, packets)


def test_a_full_module_takes_the_textbook_steps():
    """2N − 2 LLR steps and a fork for each information bit, when no frozen bit comes first."""
    steps = compile_schedule(design_code(64, 56, crc="8"), Architecture()).steps
    assert sum(step.llr_op is not LlrOp.NONE for step in steps) == 2 * 64 - 2
    assert sum(step.list_op in (ListOp.RATE_1, ListOp.LAST) for step in steps) == 64


def test_df_decodes_one_frame_while_the_other_is_checked():
    code, architecture = design_code(128, 64, crc_bits=16), Architecture(folded=True, double_frame=True)
    core = plan_decoder(OneCode(code, architecture))
    model, overlaps, checking = core.cycle_model(), 0, 0
    for inputs in drive(core, model, Traffic(noisy_packets(core.workload, 9, 12, np.random.default_rng(0)))):
        model.tick(inputs)
        if model.crc_bank.remaining:
            checking += 1
            overlaps += bool(
                model.controller.read and model.controller.read.context != model.crc_bank.context
            )
    assert overlaps > 0.75 * checking


def test_a_failure_frees_the_core_early(scheme):
    code, architecture = design_code(256, 128), Architecture(lanes=64, **scheme)
    cycles = outcome_cycles(code, architecture).by_segments_passed
    assert cycles[0] < cycles[1] < cycles[2] < cycles[4] <= core_timing(code, architecture).cycles_per_frame
    assert cycles[0] < cycles[4] / 3


def test_a_stalled_core_holds_the_documented_number_of_packets(scheme):
    """The worst case: each output packet is one beat, so both output registers can hold one."""
    code, architecture = design_code(16, 4, crc="2"), Architecture(**scheme)
    core = plan_decoder(OneCode(code, architecture))
    packets = noisy_packets(core.workload, 9, 30, np.random.default_rng(0))
    model = core.cycle_model()
    for inputs in drive(core, model, Traffic(packets, busy=0.99)):
        model.tick(inputs)
    inside = [
        sum(other.first_in <= packet.first_in <= other.last_out for other in packets) for packet in packets
    ]
    assert max(inside) == model.plan.most_packets == (6 if architecture.double_frame else 4)


def test_a_slow_input_sets_the_pace():
    architecture = Architecture(fast=True, double_frame=True, lanes=1)
    assert core_timing(design_code(256, 16, crc="8"), architecture).cycles_per_frame == 256


def test_the_nodes_of_a_true_codeword_leave_no_syndrome():
    code = design_code(256, 128)
    schedule, rng = compile_schedule(code, Architecture(fast=True)), np.random.default_rng(0)
    bits, table = (
        place(code, rng.integers(0, 2, 128))[0, code.information_mask].tolist(),
        list_syndromes(schedule),
    )
    for part in schedule.parts:
        shares = []
        for index in part.records:
            record = schedule.records[index]
            u = [0] * (record.size - record.bits) + [bits.pop(0) for _ in range(record.bits)]
            shares.append(np.bitwise_xor.reduce(polar_transform(np.array(u)) * np.array(table[index])))
        assert np.bitwise_xor.reduce(shares) == 0 and any(shares)


def test_the_timing_diagram_numbers_the_segments(tmp_path):
    assert timeline.main([str(tmp_path / "timing.svg"), "-N", "64", "-K", "36", "--crc", "5,3"]) == 0
    drawing = (tmp_path / "timing.svg").read_text()
    assert drawing.count("<!-- 1 -->") >= 2 * 3 * 2  # SF and DF, three frames, decoded and checked
