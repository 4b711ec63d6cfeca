"""Odd codes and architectures under rough traffic, in four-state simulation, and through the linter.

POLARGEN_SWEEP=FIRST:STOP gives the long sweep other seeds.
"""

import os

import numpy as np
import pytest

from hdl.flows.simulators import run_verilator
from model.timing.beats import lane_bits
from model.workloads.one_code import OneCode
from sim.lockstep.check import Lockstep
from sim.lockstep.traffic import Packet, Resend, Traffic, noisy_packets

LONG_SEEDS = range(*map(int, os.environ.get("POLARGEN_SWEEP", "4:12").split(":")))
SEEDS = [*range(4), *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)]


def rough_packets(code, architecture, rng):
    """Noisy frames among packets that are too short, too long, saturated, out of range and all zero."""
    lanes, top = architecture.lanes_for(code), 1 << lane_bits(architecture) - 1
    packets = [p for ebn0 in (-1, 2, 7) for p in noisy_packets(OneCode(code, architecture), ebn0, 2, rng)]
    packets += [Packet(np.zeros(code.n, int)), Packet(rng.choice([-top, top - 1], code.n))]
    packets += [Packet(rng.integers(-top, top, code.n)), Packet(rng.integers(-2, 3, code.n))]
    packets += [Packet(rng.integers(-9, 9, size)) for size in (lanes, code.n + lanes, 2 * code.n)]

    def careless(resend):
        def answer(segment):
            llrs = resend(segment).llrs if resend else rng.integers(-top, top, code.segment_length)
            faults = [Resend(llrs, declines=True), Resend(llrs, wrong_tag=True), Resend(llrs[:lanes])]
            return [*faults, Resend(np.tile(llrs, 2)), *[Resend(llrs)] * 8][rng.integers(12)]

        return answer

    for packet in packets:
        packet.resend = careless(packet.resend)
    return [packets[index] for index in rng.permutation(len(packets))]


@pytest.mark.parametrize("seed", SEEDS)
def test_three_levels_agree(seed, scheme, odd_core, emit, tmp_path):
    # Long lists and full modules are slow to simulate, so their codes are shorter.
    slowness = (seed % 4 >= 2) + (not {"folded", "fast"} & set(scheme))
    code, architecture = odd_core(seed, scheme, (16, 32, 64, 128)[: 4 - slowness])
    lockstep, rng = (
        Lockstep(emit(code, architecture), tmp_path, simulator="icarus"),
        np.random.default_rng(seed),
    )
    stalls = rng.choice([0, 0.3, 0.8], 2)
    packets = rough_packets(code, architecture, rng) + rough_packets(code, architecture, rng)[:7]
    resets = frozenset(rng.integers(1, 2 * len(lockstep.core.schedule.steps) + 30, 2).tolist())
    lockstep.run(Traffic(packets, stalls[0] / 2, stalls[1], resets, strays=0.02, seed=seed))
    run_verilator(["--lint-only", "-Wall", "core.v"], tmp_path, "lint.log")
    assert sum(packet.last_out is not None for packet in packets) >= len(packets) - 10
