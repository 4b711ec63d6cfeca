"""Every scheme at the paper's size, in Verilator."""

import numpy as np
import pytest

from model import Architecture, design_code, encode_frames, quantize
from model.codes.encoder import place, polar_transform
from sim.lockstep.check import Lockstep
from sim.lockstep.summary import mean_interval
from sim.lockstep.traffic import Packet, Traffic, noisy_packets

# Segments, architecture, and the paper's mixed nodes and cycles. For the fast core, our own limits.
CORES = {
    "ca_scl": (1, Architecture(), 2046, 2655),
    "tca_sf": (4, Architecture(), 1278, 3253),
    "tca_df": (4, Architecture(double_frame=True), 1278, 2657),
    "folded_sf": (4, Architecture(folded=True), 62, 3749),
    "folded_df": (4, Architecture(folded=True, double_frame=True), 62, 3153),
    "fast_sf": (4, Architecture(fast=True), 64, 400),
    "fast_df": (4, Architecture(fast=True, double_frame=True), 64, 400),
    "fast_df_l8": (4, Architecture(fast=True, double_frame=True, list_size=8), 128, 800),
}
SLOW_TO_BUILD = ("ca_scl", "tca_sf", "tca_df", "fast_df_l8")


def failing_in(code, segment, architecture, rng):
    """A noiseless frame in which one data bit of that segment was changed after its CRC was made."""
    u = place(code, rng.integers(0, 2, code.k))
    u[0, code.segments[segment].positions[0]] ^= 1
    return Packet(quantize(8 - 16.0 * polar_transform(u)[0], architecture))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name in SLOW_TO_BUILD)) for name in CORES]
)
def test_core_decodes_as_the_models_do(name, emit, tmp_path):
    segments, architecture, nodes, cycles = CORES[name]
    code, rng = design_code(1024, 512, segments=segments), np.random.default_rng(1)
    lockstep = Lockstep(emit(code, architecture), tmp_path)
    manifest = lockstep.emitted.manifest
    assert manifest["mixed_nodes"] == nodes

    data = rng.integers(0, 2, code.k)
    lone = Packet(quantize(4 - 8.0 * encode_frames(code, data)[0], architecture))
    lockstep.run(Traffic([lone]))
    assert lone.last_out - lone.first_in == manifest["latency_cycles"]
    assert [beat.data >> bit & 1 for beat in lone.output for bit in range(32)] == data.tolist()

    # The last frame of a burst has a DF core to itself, so it is left out.
    clean = noisy_packets(lockstep.core.workload, 3.5, 6, rng)
    lockstep.run(Traffic(clean))
    assert mean_interval(clean[:-1]) == pytest.approx(manifest["cycles_per_frame"], abs=2)
    assert manifest["cycles_per_frame"] <= cycles

    failing = [failing_in(code, segment, architecture, rng) for segment in range(segments)]
    lockstep.run(Traffic(failing + noisy_packets(lockstep.core.workload, 1.5, 3, rng), idle=0.2, busy=0.5))
    passed = [packet.output[-1].status >> 8 for packet in failing]
    # A CRC of three bits lets some wrong word of the list through; the next segment then fails.
    assert passed[1:] == list(range(1, segments)) and passed[0] < min(2, segments)
