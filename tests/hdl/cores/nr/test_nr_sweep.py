"""The emitted 5G decoder against its cycle model on every clock, and against the golden chain."""

from dataclasses import replace

import numpy as np
import pytest

from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from model import Architecture
from model.nr.code import LINKS, PAYLOAD_BITS, NrCode, sent_bits
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.nr.encoder import encode
from model.nr.words import STATUS, descriptor, unpack
from model.timing.beats import beats_for
from model.timing.nr.figures import LEVELS, stream_frames
from model.workloads.nr import NrLinks
from sim.lockstep.check import Lockstep
from sim.lockstep.traffic import Packet, Traffic, noisy_packets
from tests.hdl.cores.collisions import stop_on_collisions

BORDER_PAYLOADS = {"dci": (1, 11, 12, 40, 140), "uci": (12, 19, 20, 359, 360, 361, 1012, 1013, 1706)}


def build(folder, links=LINKS, architecture=DEFAULT_ARCHITECTURE, simulator="verilator"):
    emitted = emit_decoder(plan_decoder(NrLinks(links, architecture)))
    return Lockstep(stop_on_collisions(emitted), folder, simulator=simulator)


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return build(tmp_path_factory.mktemp("nr"))


def sent(code, rng, *, level=24, sigma=None, heard_as=None):
    """A random payload through noise that the code only just corrects, unless `sigma` says otherwise."""
    sigma = 0.75 * (2 ** (2 * code.block.k / code.block.e) - 1) ** -0.5 if sigma is None else sigma
    signs = 1 - 2.0 * encode(code, rng.integers(0, 2, (1, code.a)))[0]
    llrs = level * (signs + sigma * rng.standard_normal(code.e)) / np.hypot(1, sigma)
    return Packet(np.clip(np.rint(llrs), -128, 127).astype(int), user=descriptor(heard_as or code))


def status(packet):
    return unpack(STATUS, packet.output[-1].status)


def borders(link, a):
    """The least and the greatest E, and both sides of each change in N, the mode or the blocks."""
    legal = sent_bits(link, a)
    codes = [NrCode(link, a, e) for e in range(legal.start, 2400)]
    kinds = [(code.block.n, code.block.mode, code.blocks) for code in codes]
    changes = [index for index in range(1, len(codes)) if kinds[index] != kinds[index - 1]]
    sides = {0, *changes, *(index - 1 for index in changes)}
    return [*(codes[index] for index in sorted(sides)), NrCode(link, a, legal[-1])]


def faulty(workload, rng, frames, longest):
    """Random codes, among them illegal descriptors and packets of the wrong length."""
    packets = [p for p in noisy_packets(workload, 5, 20 * frames, rng, 0.15) if len(p.llrs) <= longest][
        :frames
    ]
    for packet in packets[2::4]:
        beats = beats_for(len(packet.llrs), workload.lanes)
        wrong = rng.choice([1, beats // 2, beats // 2 + 1, beats - 1, beats + 1, 2 * beats])
        packet.llrs = np.resize(packet.llrs, max(1, wrong) * workload.lanes)
    return packets


def test_a_code_of_each_kind(default):
    rng = np.random.default_rng(1)
    uplink = [
        (12, 21),
        (12, 54),
        (19, 213),
        (19, 214),
        (20, 31),
        (20, 37),
        (36, 400),
        (84, 700),
        (359, 1088),
        (361, 1089),
        (1013, 1037),
    ]
    downlink = [(1, 36), (11, 65), (12, 96), (39, 108), (39, 217), (40, 576), (140, 164), (140, 8192)]
    codes = [*(NrCode("uci", *size) for size in uplink), NrCode("bch")]
    codes += [
        NrCode("dci", *size, rnti=int(rng.integers(1 << 16)), any_rnti=size[0] == 39) for size in downlink
    ]
    packets = [sent(codes[i], rng, level=rng.choice([3, 24, 200])) for i in rng.permutation(len(codes))]
    default.run(Traffic(packets))
    assert len(packets) / 2 < sum(status(packet)["passed"] for packet in packets)


def test_silence_and_a_lost_block(default):
    rng, pair = np.random.default_rng(2), NrCode("uci", 385, 1100)
    packets = [sent(NrCode("bch"), rng, level=0), *(sent(pair, rng, sigma=0.1) for _ in range(2))]
    packets[1].llrs[:550] = 0
    packets[2].llrs[550:] = rng.integers(-128, 128, 550)
    default.run(Traffic(packets))
    assert [(status(p)["passed"], status(p)["blocks_passed"]) for p in packets] == [(0, 0), (0, 1), (0, 1)]


def test_the_dtx_test(default):
    """The longest repetition leaves the budget the least time to settle."""
    rng = np.random.default_rng(5)
    codes = [NrCode("uci", *size, dtx=True) for size in [(12, 21), (19, 48), (16, 64), (12, 256)]]
    words = [sent(code, rng, sigma=0.2) for code in [*codes, NrCode("uci", 12, 8192, dtx=True)]]
    noise = [sent(code, rng, sigma=1e3) for code in codes * 15]
    ignored = sent(NrCode("dci", 12, 108), rng, sigma=0.2)
    ignored.user |= 1 << 51
    default.run(Traffic([*words, ignored, *noise]))
    assert all(status(packet)["passed"] for packet in [*words, ignored])
    assert sum(status(packet)["passed"] for packet in noise) <= 3


def test_fading_and_qam(default):
    workload, rng = NrLinks(), np.random.default_rng(6)
    packets = [p for p in noisy_packets(workload, 5, 120, rng, uneven=1) if len(p.llrs) < 600][:24]
    uneven = sent(NrCode("dci", 39, 432, 0x4E2B), rng, level=1, sigma=0)
    uneven.llrs *= np.repeat([3, 100, 3, 3], 108)
    default.run(Traffic([uneven, *packets]))
    assert status(uneven)["passed"] and 8 < sum(status(packet)["passed"] for packet in packets)


def test_a_dci_is_not_delivered_to_a_neighbour(default):
    rng, code = np.random.default_rng(3), NrCode("dci", 41, 108, 0x1234)
    others = [replace(code, rnti=code.rnti ^ 1 << bit) for bit in range(16)]
    packets = [sent(code, rng, sigma=0.3, heard_as=each) for each in (code, *others)]
    default.run(Traffic(packets))
    assert [status(packet)["rnti"] for packet in packets] == [code.rnti] + [0] * len(others)


def test_the_figures_are_those_of_the_verilog(default):
    rng, codes = np.random.default_rng(4), LEVELS * 3
    packets = [sent(code, rng, sigma=rng.choice([0.1, 9])) for code in codes]
    default.run(Traffic(packets))
    assert [p.last_out - packets[0].first_in for p in packets] == stream_frames(default.core.plan, codes)


def test_bad_packets_and_a_sink_that_hardly_takes(default):
    packets = faulty(default.core.workload, np.random.default_rng(5), 24, 300)
    default.run(Traffic(packets, idle=0.2, busy=0.998))
    inside = [sum(other.first_in <= p.first_in < other.last_out for other in packets) for p in packets]
    assert max(inside) == default.core.most_packets
    assert {packet.output[-1].status & 7 for packet in packets} >= {1, 2, 4}


def test_no_unknowns_and_resets_in_a_small_core(tmp_path):
    lockstep = build(tmp_path, ("dci", "uci"), Architecture(list_size=2, llr_bits=5, lanes=8), "icarus")
    packets = faulty(lockstep.core.workload, np.random.default_rng(6), 30, 130)
    packets.append(sent(NrCode("bch"), np.random.default_rng(7)))
    lockstep.run(Traffic(packets, idle=0.1, busy=0.3, resets=frozenset({1300, 1340, 2100})))
    assert status(packets[-1])["illegal"] and any(packet.last_out is None for packet in packets)


@pytest.mark.long
@pytest.mark.parametrize(("link", "a"), [(link, a) for link, sizes in BORDER_PAYLOADS.items() for a in sizes])
def test_every_border(default, link, a):
    rng = np.random.default_rng(a)
    default.run(Traffic([sent(code, rng, level=rng.choice([2, 24, 90])) for code in borders(link, a)]))


@pytest.mark.long
def test_extreme_llrs_and_wrong_lengths_of_two_blocks(default):
    rng, pair = np.random.default_rng(8), NrCode("uci", 361, 1089)
    longest = [NrCode("uci", 12, 8192), NrCode("dci", 1, 8192)]
    packets = [Packet(np.full(8192, value), user=descriptor(c)) for c in longest for value in (-128, 127, 1)]
    for size in (1, 540, 544, 548, 1088, 1089, 1093, 70_000):
        packets += [Packet(np.resize(sent(pair, rng).llrs, size), user=descriptor(pair)), sent(pair, rng)]
    default.run(Traffic(packets, idle=0.05, busy=0.5))


@pytest.mark.long
def test_the_guard_at_every_noise(default):
    rng, code = np.random.default_rng(9), NrCode("dci", 20, 108, 0xBEEF)
    heard = [replace(code, rnti=code.rnti ^ int(flip) << 15) for flip in rng.integers(0, 2, 600)]
    packets = [sent(code, rng, sigma=rng.uniform(0.4, 1.1), heard_as=each) for each in heard]
    default.run(Traffic(packets))


@pytest.mark.long
def test_a_reset_at_any_moment(default):
    rng, resets = np.random.default_rng(10), np.cumsum(range(1, 1700, 7)).tolist()
    codes = [NrCode("dci", 12, 60, 5), NrCode("uci", 13, 70)]
    packets = [sent(codes[index % 2], rng) for index in range(2000)]
    default.run(Traffic(packets, busy=0.3, resets=frozenset(resets)))
    assert packets[-1].last_out > resets[-1]


@pytest.mark.long
@pytest.mark.parametrize(
    ("links", "list_size", "llr_bits", "lanes", "simulator"),
    [
        (LINKS, 1, 4, 1, "verilator"),
        (("bch", "dci"), 8, 6, 4, "icarus"),
        (("uci",), 4, 8, 2, "verilator"),
        (("dci",), 16, 12, 64, "verilator"),
        (("bch",), 2, 7, 1024, "verilator"),
        (LINKS, 32, 9, 16, "verilator"),
    ],
)
def test_other_cores(tmp_path, links, list_size, llr_bits, lanes, simulator):
    architecture = Architecture(list_size=list_size, llr_bits=llr_bits, lanes=lanes)
    lockstep, rng = build(tmp_path, links, architecture, simulator), np.random.default_rng(list_size)
    packets = faulty(lockstep.core.workload, rng, 12 if simulator == "icarus" else 40, 2500)
    if "uci" in links:
        packets += [sent(NrCode("uci", a, e), rng) for a, e in ((361, 1089), (PAYLOAD_BITS["uci"][-1], 2048))]
    lockstep.run(Traffic(packets, idle=0.2, busy=0.6, resets=frozenset({700})))
    assert any(packet.output and status(packet)["passed"] for packet in packets)
