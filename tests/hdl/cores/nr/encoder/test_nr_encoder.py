"""The emitted transmitter against its cycle model on every clock, and against the golden chain."""

import math

import numpy as np
import pytest

from hdl.families import plan_encoder
from hdl.flows.emission import emit_encoder
from hdl.flows.verilator import run_verilator
from model import Architecture
from model.nr.code import LINKS, NrCode, sent_bits
from model.nr.words import DESCRIPTOR, descriptor, pack
from model.workloads.nr import NrLinks
from sim.lockstep.check import Lockstep
from sim.lockstep.traffic import Packet, Traffic

BORDERS = {
    "bch": [32],
    "dci": [1, 11, 12, 13, 98, 99, 140],
    "uci": [12, 19, 20, 359, 360, 361, 1012, 1013, 1706],
}


def build(folder, links=LINKS, lanes=4, **options):
    core = plan_encoder(NrLinks(links, Architecture(lanes=lanes)))
    return Lockstep(emit_encoder(core, "nr"), folder, **options)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return build(tmp_path_factory.mktemp("encoder"))


def border_codes(link, a):
    """The least and the greatest E, and both sides of each change of N, of the mode or of the blocks."""

    def kind(e):
        code = NrCode(link, a, e)
        return code.blocks, code.block.n, code.block.mode, code.block.parity_bits and e - code.block.k > 189

    legal = sent_bits(link, a)
    changes = [e for e in legal[1:2400] if kind(e) != kind(e - 1)]
    sizes = sorted({legal[0], legal[-1], *changes, *(e - 1 for e in changes)})
    return [NrCode(link, a, e, (e * 0x9E37 & 0xFFFF) * (link == "dci")) for e in sizes]


def clean(codes, rng):
    return [Packet(rng.integers(0, 2, code.a), user=descriptor(code)) for code in codes]


def mixed(workload, count, rng, longest=1500):
    """Random codes, with wrong lengths, illegal descriptors, and fields that must not matter."""
    packets, illegal = [], workload.unknown_users
    while len(packets) < count:
        user, a, e = workload.draw(rng)
        if rng.random() < 0.15:
            user = illegal[rng.integers(len(illegal))]
        elif rng.random() < 0.3:
            user |= pack(DESCRIPTOR, rnti=rng.integers(1 << 16), any_rnti=1)
        lengths = [a, 32, a + 32, max(32, (a - 1) // 32 * 32), 32 * 64 + a]
        length = rng.choice(lengths, p=[0.75, 0.05, 0.08, 0.08, 0.04])
        packets += [Packet(rng.integers(0, 2, length), user=user)] * (e <= longest)
    return packets


def test_the_borders(whole):
    rng = np.random.default_rng(1)
    codes = [code for link, sizes in BORDERS.items() for a in sizes for code in border_codes(link, a)]
    extremes = [NrCode("dci", 1, 8192, 1), NrCode("uci", 12, 8192), NrCode("uci", 1705, 16385)]
    packets = clean(rng.permutation([code for code in codes if code.e < 2400] + extremes), rng)
    whole.run(Traffic(packets))
    assert all(packet.output[-1].status == 0 for packet in packets)


@pytest.mark.parametrize(("idle", "busy", "resets"), [(0.5, 0, 0), (0, 0.8, 0), (0.2, 0.3, 25)])
def test_stalls_bad_packets_and_resets(whole, idle, busy, resets):
    rng = np.random.default_rng([2, resets, int(10 * busy)])
    packets = mixed(whole.core.workload, 120 if resets else 40, rng, 700)
    whole.run(Traffic(packets, idle, busy, frozenset(rng.integers(0, 15_000, resets).tolist())))
    assert {packet.output[-1].status for packet in packets if packet.last_out} == {0, 1, 4}


def test_the_stated_pace_is_the_verilogs(whole):
    workload = whole.core.workload
    codes = [workload.selected(case.user) for case in workload.cases]
    packets = clean(codes * 4, np.random.default_rng(3))
    whole.run(Traffic(packets))
    interval = (packets[-1].last_out - packets[-1 - len(codes)].last_out) / len(codes)
    assert math.ceil(interval) == whole.core.cycles_per_frame


def test_it_lints(whole, tmp_path):
    (tmp_path / "nr_encoder.v").write_text(whole.emitted.verilog)
    assert "%Warning" not in run_verilator(["--lint-only", "-Wall", "nr_encoder.v"], tmp_path, "lint.log")


@pytest.mark.parametrize(
    ("links", "lanes", "simulator", "count"),
    [
        (("bch", "dci"), 1, "icarus", 12),
        (("uci",), 16, "icarus", 12),
        *(pytest.param(LINKS, lanes, "verilator", 200, marks=pytest.mark.long) for lanes in (1, 2, 4, 8, 64)),
        pytest.param(("bch",), 2, "verilator", 100, marks=pytest.mark.long),
    ],
)
def test_other_links_and_lanes(tmp_path, links, lanes, simulator, count):
    lockstep, rng = build(tmp_path, links, lanes, simulator=simulator), np.random.default_rng([4, lanes])
    packets = mixed(lockstep.core.workload, count, rng, 300 if count < 100 else 20_000)
    lockstep.run(Traffic(packets, 0.1, 0.2, frozenset(rng.integers(0, 200 * count, count // 10).tolist())))
    assert sum(packet.last_out is not None for packet in packets) > count // 3
