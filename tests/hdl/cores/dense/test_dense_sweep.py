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
from model import Architecture, Crc, design_code
from model.workloads.code_set import CodeSet
from model.workloads.one_code import OneCode
from sim.lockstep.check import Lockstep
from sim.lockstep.traffic import Packet, Traffic, noisy_packets

LONG_SEEDS = range(*map(int, os.environ.get("POLARGEN_SWEEP", "6:66").split(":")))


def stop_on_collisions(emitted):
    """The same core, but the run ends early if any RAM is read where it is being written."""

    def guard(module):
        checks = ""
        for enable, ram, address in re.findall(r"if \((.+)\)\n +(\w+)\[(.+)\] <= ", module[0]):
            reads = re.findall(rf"(?:if \((.+)\) begin\n)? +\w+ <= {ram}\[(.+)\];", module[0])
            assert len(reads) == 1, f"{ram} must have one synchronous read port"
            meets = f"({enable}) && ({reads[0][0] or 1}) && ({address}) == ({reads[0][1]})"
            checks += f"  always @(posedge clk) if ({meets}) $finish;\n"
        return module[0].replace("endmodule", checks + "endmodule")

    verilog = re.sub(r"(?ms)^module .*?^endmodule", guard, emitted.verilog)
    assert verilog.count("$finish") >= 8
    return replace(emitted, verilog=verilog)


def odd_workload(seed, odd_core):
    rng = np.random.default_rng(seed)
    size = (1, 2, 4, 8, 16, 32)[seed % 6]
    lengths = (16, 32, 64, 128, 256)[: 5 - (size >= 4) - (size >= 16)]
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
        engines=int(rng.choice([1, 1, 1, 2, 3])) if size < 16 else 1,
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
