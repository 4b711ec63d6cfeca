"""Dense cores for odd codes under rough traffic, in four-state simulation, and through the linter.

POLARGEN_SWEEP=FIRST:STOP gives the long sweep other seeds.
"""

import os
import re
from dataclasses import replace

import numpy as np
import pytest

from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from hdl.flows.verilator import run_verilator
from model import Architecture, Crc, InputWarning, design_code
from model.workloads.code_set import CodeSet
from model.workloads.one_code import OneCode
from sim.lockstep.check import Lockstep, Mismatch
from sim.lockstep.traffic import Packet, Traffic, noisy_packets
from tests.hdl.cores.collisions import stop_on_collisions

LONG_SEEDS = range(*map(int, os.environ.get("POLARGEN_SWEEP", "6:36").split(":")))


def odd_workload(seed, odd_core):
    """The first six seeds, one for each list size, keep to what Icarus simulates quickly."""
    rng = np.random.default_rng(seed)
    size = (1, 2, 4, 8, 16, 32)[seed % 6]
    lengths = (16, 32, 64, 128, 256)[: 2 if seed < 6 else 5 - (size >= 4) - (size >= 16)]
    codes = [odd_core(seed * 7 + index, {}, lengths)[0] for index in range(rng.choice([1, 1, 2, 3]))]
    if rng.random() < 0.3:
        crcs = (Crc(crc.koopman, int(rng.integers(1 << crc.width))) for crc in codes[0].crcs)
        codes[0] = replace(codes[0], crcs=tuple(crcs))
    architecture = Architecture(
        dense=True,
        list_size=size,
        llr_bits=int(rng.integers(4, 13)),
        fraction_bits=int(rng.integers(3)),
        lanes=min(int(rng.choice([1, 2, 8, 16, 32, 1024])), *(code.n for code in codes)),
        parallelism=int(rng.choice([4, 8, 16, 32, 256])),
        adaptive=bool(rng.random() < 0.4),
        engines=1 + (seed == 1) if seed < 6 else int(rng.choice([1, 1, 1, 2, 3])),
    )
    return CodeSet(codes, architecture) if len(codes) > 1 else OneCode(codes[0], architecture)


def rough_packets(workload, rng):
    """Noisy frames among packets that are too short, too long, saturated, tied and all zero."""
    packets = [p for ebn0 in (-1, 2, 7) for p in noisy_packets(workload, ebn0, 4, rng, unknown=0.15)]
    top, lanes = 1 << workload.lane_bits - 1, workload.lanes
    for make in (
        lambda n: np.zeros(n, int),
        lambda n: rng.choice([-top, top - 1], n),
        lambda n: rng.integers(-top, top, n),
        lambda n: rng.integers(-2, 3, n),
        lambda n: rng.integers(-9, 9, lanes),
        lambda n: rng.integers(-9, 9, n + lanes),
        lambda n: rng.integers(-9, 9, 2 * n),
    ):
        case = workload.draw(rng)
        packets.append(Packet(make(case.n), user=case.user))
    return [packets[index] for index in rng.permutation(len(packets))]


@pytest.mark.filterwarnings("ignore:.*cannot feed")
@pytest.mark.parametrize("seed", [*range(6), *(pytest.param(s, marks=pytest.mark.long) for s in LONG_SEEDS)])
def test_three_levels_agree(seed, odd_core, tmp_path):
    workload, rng = odd_workload(seed, odd_core), np.random.default_rng(seed)
    emitted = emit_decoder(plan_decoder(workload))
    lockstep = Lockstep(stop_on_collisions(emitted), tmp_path, simulator="icarus")
    before, packets = rough_packets(workload, rng)[:5], rough_packets(workload, rng)
    stalls = rng.choice([0, 0.3, 0.8], 2)
    reset = int(rng.integers(1, emitted.manifest["latency_cycles"]))
    lockstep.run(Traffic(before + packets, stalls[0] / 2, stalls[1], frozenset([reset]), seed=seed))
    assert packets[-1].last_out is not None or reset > packets[-1].first_in
    (tmp_path / "core.v").write_text(emitted.verilog)
    run_verilator(["--lint-only", "-Wall", "core.v"], tmp_path, "lint.log")


@pytest.mark.filterwarnings("ignore:2 lanes cannot feed")
@pytest.mark.parametrize("settings", [{}, pytest.param({"engines": 2}, marks=pytest.mark.long)])
def test_reset_at_every_moment_of_a_frame(settings, tmp_path):
    architecture = Architecture(dense=True, adaptive=True, llr_bits=4, lanes=2, **settings)
    emitted = emit_decoder(plan_decoder(OneCode(design_code(16, 5, crc="5"), architecture)))
    # The gaps grow by one, so that each reset comes a cycle later in the frames that follow the last.
    gaps = range(1, emitted.manifest["retried"]["latency_cycles"] + 10)
    resets = np.cumsum(gaps).tolist()
    enough = resets[-1] // 8 + len(gaps)  # a packet is 8 beats
    packets = noisy_packets(emitted.core.workload, 0, enough, np.random.default_rng(0))
    Lockstep(emitted, tmp_path).run(Traffic(packets, resets=frozenset(resets)))
    outs = [packet.last_out for packet in packets if packet.last_out]
    assert min(outs) < resets[-1] < max(outs)


@pytest.fixture(scope="module")
def sound():
    architecture = Architecture(dense=True, list_size=8, llr_bits=4, fraction_bits=0)
    return emit_decoder(plan_decoder(OneCode(design_code(32, 14, crc="4,4"), architecture)))


@pytest.mark.parametrize(
    ("block", "right", "wrong", "noticed_in"),
    [
        ("engine__partial_sums", "^", "|", "leaf LLRs"),
        ("engine__leaf", "-", "+", "metric"),
        ("engine__sorter__insertion", ">", ">=", "survivor"),
        ("engine__sorter__fork1", "<=", "<", "survivor"),
        ("engine__syndromes", "^", "|", "step|leaf LLRs"),
        ("tracer", "^", "|", "m_axis_tdata"),
    ],
)
def test_a_wrong_operator_is_caught(block, right, wrong, noticed_in, sound, tmp_path):
    (module,) = re.findall(rf"(?s)module {sound.name}__unit__{block}\(.*?endmodule", sound.verilog)
    changed = re.sub(rf"(?m)^(  assign .*) {re.escape(right)} ", rf"\1 {wrong} ", module)
    assert changed != module
    faulty = replace(sound, verilog=sound.verilog.replace(module, changed))
    packets = noisy_packets(sound.core.workload, 1, 6, np.random.default_rng(3))
    with pytest.raises(Mismatch, match=rf"^cycle \d+: [^:]*({noticed_in})"):
        Lockstep(faulty, tmp_path, simulator="icarus").run(Traffic(packets))


@pytest.mark.parametrize(
    "settings",
    [
        {"list_size": 8},
        *(
            pytest.param(each, marks=pytest.mark.long)
            for each in ({}, {"list_size": 32}, {"engines": 4}, {"list_size": 8, "adaptive": True})
        ),
    ],
)
def test_the_manifest_s_cycles_at_the_paper_s_size(settings, tmp_path):
    architecture = Architecture(dense=True, llr_bits=6, **settings)
    emitted = emit_decoder(plan_decoder(OneCode(design_code(), architecture)))
    lockstep, rng, manifest = Lockstep(emitted, tmp_path), np.random.default_rng(0), emitted.manifest
    (alone,) = noisy_packets(emitted.core.workload, 6, 1, rng)
    lockstep.run(Traffic([alone]))
    assert alone.last_out - alone.first_in == manifest["latency_cycles"]
    inside = manifest["frames_in_an_engine"] * architecture.engines
    packets = noisy_packets(emitted.core.workload, 6, 2 * inside + 2, rng)
    lockstep.run(Traffic(packets + noisy_packets(emitted.core.workload, 1, 3, rng)))
    assert set(np.diff([packet.last_out for packet in packets[inside:]])) == {manifest["cycles_per_frame"]}


def test_too_few_lanes_for_the_engines_give_a_warning():
    code = design_code(64, 30, crc_bits=8, segments=2)
    with pytest.warns(InputWarning, match="2 lanes cannot feed 4 engines.*--lanes"):
        assert plan_decoder(OneCode(code, Architecture(dense=True, engines=4, lanes=2))).timing[0] >= 32
