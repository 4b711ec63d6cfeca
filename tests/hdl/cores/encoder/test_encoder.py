"""The encoder's emitted Verilog, in Icarus, against the model's encoder."""

import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from hdl.cores.encoder.core import Encoder, encoder_cycles, held_frames
from hdl.flows.simulators import build_icarus, run_verilator
from hdl.flows.verilog import emit_verilog
from model import Architecture, Code, Crc, design_code, encode_frames, encode_segment
from model.workloads.code_set import CodeSet
from model.workloads.one_code import OneCode


class Packet(NamedTuple):
    tag: int
    bits: list[int]
    users: list[int]


class Bench:
    """An encoder with its input: `packets` of (tag, bits), and `requests` of (frames sent, tag, segment).

    With several codes, a tag's bits from 9 up are s_axis_tuser.
    """

    def __init__(self, folder, workload, packets, requests=()):
        self.folder, self.lanes, architecture = folder, workload.lanes, workload.architecture
        self.interval = max(encoder_cycles(code, self.lanes) for code in workload.codes)
        beats = [
            (start + 32 >= len(bits)) << 40
            | tag << 32
            | int("".join(map(str, bits[start : start + 32]))[::-1], 2)
            for tag, bits in packets
            for start in range(0, len(bits), 32)
        ]
        asked = [after << 16 | tag << 8 | segment for after, tag, segment in [*requests, (0, 0, 0)]]
        for name, words in ("beats", beats), ("requests", asked):
            (folder / f"{name}.hex").write_text("".join(f"{word:x}\n" for word in words))
        macros = {"LANES": self.lanes, "BEATS": len(beats), "REQUESTS": len(requests)}
        macros |= {"HARQ": 1} if architecture.harq else {}
        macros |= {"CODES": 1} if workload.user_bits else {}
        header = "".join(f"`define {name} {value}\n" for name, value in macros.items())
        (folder / "dut.v").write_text(header + emit_verilog(Encoder(workload), "dut"))
        sources = [folder / "dut.v", Path(__file__).with_name("encoder_bench.v")]
        self.command = build_icarus(sources, "bench", folder)

    def run(self, offer=256, accept=256, accept_harq=256, reset_at=-1):
        """The packets on m_axis and on m_harq since the last reset. `ends` is when each frame ended."""
        cycles = 2 * self.interval + 100
        options = dict(offer=offer, accept=accept, accept_harq=accept_harq, reset_at=reset_at, cycles=cycles)
        command = [*self.command, *(f"+{name}={value}" for name, value in options.items())]
        log = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=True).stdout
        assert "combinational" not in log and "unknown" not in log and "too soon" not in log
        assert log.count("reset") == 1 + (reset_at > 0)
        streams, partial, self.ends = {"frame": [], "harq": []}, {}, []
        for line in log.split("reset\n")[-1].splitlines():
            stream, cycle, *fields = line.split()
            if stream not in streams:
                continue
            last, user, tag, word = (int(field, 16) for field in fields)
            packet = partial.setdefault(stream, Packet(tag, [], []))
            assert packet.tag == tag
            packet.bits.extend(word >> lane & 1 for lane in range(self.lanes))
            packet.users.append(user)
            if last:
                streams[stream].append(partial.pop(stream))
                self.ends += [int(cycle)] * (stream == "frame")
        assert not partial
        return streams["frame"], streams["harq"]


def packet(tag, bits, lanes, *, flagged=False):
    return Packet(tag, np.ravel(bits).tolist(), [0] * (np.size(bits) // lanes - 1) + [int(flagged)])


def declined(tag, code, lanes):
    return Packet(tag, [0] * code.segment_length, [1] * (code.segment_length // lanes))


def random_code(rng):
    """Any information set and any polynomials and starts; segments may be empty, full, or all CRC."""
    n = int(rng.choice([16, 32, 64, 128, 256, 512]))
    p = int(rng.choice([p for p in (1, 2, 4, 8, 16) if n // p >= 8]))
    mask = rng.random((p, n // p)) < rng.choice([0, 0.1, 0.5, 0.9, 1], (p, 1))
    spare = rng.integers(p)
    mask[spare, rng.integers(n // p)] = True
    room = np.minimum(mask.sum(axis=1) - (np.arange(p) == spare), 32)
    widths = [int(rng.choice([0, most, *rng.integers(most + 1, size=3)])) for most in room]
    crcs = [
        Crc(int(rng.integers(1 << width >> 1, 1 << width)), int(rng.integers(1 << width))) for width in widths
    ]
    return Code(n, tuple(np.flatnonzero(mask)), tuple(crcs))


def check(folder, code, architecture, rng):
    """Frames, wrong lengths and requests at full speed, under stalls, and after a reset in mid-frame."""
    lanes, beats = architecture.lanes_for(code), -(-code.k // 32)
    lengths = [beats, beats + 1, 1, beats, max(beats - 1, 1), 2 * beats + 1, *[beats] * 6]
    tags = rng.permutation(256)[: len(lengths)].tolist()
    sent = [rng.integers(2, size=32 * length) for length in lengths]  # the padding is not zero either
    data = [np.pad(bits, (0, code.k))[: code.k] for bits in sent]
    frames = [
        packet(tag, encode_frames(code, bits), lanes, flagged=length != beats)
        for tag, bits, length in zip(tags, data, lengths, strict=True)
    ]
    wanted = [(frame, int(rng.integers(code.p))) for frame in (7, 11, 8, 9, 11)] if architecture.harq else []
    requests = [(frame + 1, tags[frame], segment) for frame, segment in wanted]
    answers = [packet(tags[frame], encode_segment(code, data[frame], s), lanes) for frame, s in wanted]

    bench = Bench(folder, OneCode(code, architecture), list(zip(tags, sent, strict=True)), requests)
    assert bench.run() == (frames, answers)
    assert np.diff(bench.ends[-3:]).tolist() == [max(code.n // lanes, beats), bench.interval]
    middle = int(rng.integers(2, bench.ends[-1]))
    assert bench.run(offer=60, accept=200, accept_harq=100, reset_at=middle) == (frames, answers)
    assert bench.run(offer=200, accept=80, accept_harq=200, reset_at=middle) == (frames, answers)


@pytest.mark.parametrize("seed", range(10))
def test_odd_codes(tmp_path, seed):
    rng = np.random.default_rng(seed)
    code, harq = random_code(rng), seed % 2
    widest = code.segment_length if harq else code.n
    lanes = 1 << int(rng.integers(max(code.n.bit_length() - 7, 0), widest.bit_length()))
    check(tmp_path, code, Architecture(lanes=lanes, harq=harq), rng)


@pytest.mark.parametrize(
    ("n", "k", "widths", "lanes", "harq"),
    [
        (1024, 512, "3,10,11,8", 16, 1),
        (1024, 900, "8,8,8,32", 128, 1),
        (1024, 200, "24", 64, 0),
        (16, 1, "0", 16, 1),
        (16, 12, "1,3", 1, 1),
    ],
)
def test_designed_codes_work_and_lint_clean(tmp_path, n, k, widths, lanes, harq):
    code = design_code(n, k, crc=widths)
    check(tmp_path, code, Architecture(lanes=lanes, harq=harq), np.random.default_rng(0))
    assert "%Warning" not in run_verilator(["--lint-only", "-Wall", "dut.v"], tmp_path, "lint.log")


@pytest.mark.parametrize(
    ("seed", "count", "lanes"), [(0, 1, 16), (1, 3, 4), (2, 16, 16), (3, 4, 64), (4, 3, 32)]
)
def test_several_codes_in_any_order(tmp_path, seed, count, lanes):
    rng = np.random.default_rng(seed)
    codes = [code for code in (random_code(rng) for _ in range(40)) if lanes <= code.n <= 32 * lanes][:count]
    workload, sent, frames, busy = CodeSet(codes, Architecture(dense=True, lanes=lanes)), [], [], []
    for tag in range(40):
        rough = tag < 16
        index = int(rng.choice([count, 128, 255]) if rough and tag % 5 == 1 else rng.integers(count))
        code = codes[index % count]
        beats = -(-code.k // 32)
        length = max(1, beats + rough * int(rng.integers(-2, 3)))
        sent.append((index << 9 | tag, rng.integers(2, size=32 * length)))
        codeword = encode_frames(code, np.pad(sent[-1][1], (0, code.k))[: code.k])
        known = packet(tag, codeword, lanes, flagged=length != beats)
        frames.append(known if index < count else Packet(tag, [0] * lanes, [4]))
        busy.append(max(beats, code.n // lanes))

    bench = Bench(tmp_path, workload, sent)
    assert bench.run()[0] == frames
    assert bench.run(offer=60, accept=200, reset_at=int(rng.integers(2, bench.ends[-1])))[0] == frames
    assert bench.run(offer=200, accept=80, reset_at=30)[0] == frames
    assert "%Warning" not in run_verilator(["--lint-only", "-Wall", "dut.v"], tmp_path, "lint.log")

    # Each further round of the same changing codes takes just its beats.
    bench = Bench(tmp_path, workload, sent[16:] * 3)
    assert bench.run()[0] == frames[16:] * 3
    assert (
        sum(len(frame.users) for frame in frames[16:]) <= bench.ends[-1] - bench.ends[-25] <= sum(busy[16:])
    )


@pytest.mark.parametrize("lanes", [2, 16])
def test_it_resends_what_it_holds_and_declines_the_rest(tmp_path, lanes):
    code, architecture = design_code(32, 12, crc_bits=4, segments=2), Architecture(lanes=lanes, harq=1)
    data = np.random.default_rng(1).integers(2, size=(40, code.k))
    tags = [*range(39), 36]
    oldest = 20 - held_frames(code, lanes)
    requests = [(0, 30, 0), (20, oldest, 1), (40, 0, 0), (40, 200, 0), (40, 38, 2), (40, 36, 1), (40, 38, 0)]
    bench = Bench(tmp_path, OneCode(code, architecture), list(zip(tags, data, strict=True)), requests)
    assert bench.run(accept=8)[1] == [
        declined(30, code, lanes),  # not yet encoded
        packet(oldest, encode_segment(code, data[oldest], 1), lanes),
        declined(0, code, lanes),  # overwritten
        declined(200, code, lanes),  # never seen
        declined(38, code, lanes),  # no such segment
        packet(36, encode_segment(code, data[39], 1), lanes),  # the newer of two with this tag
        packet(38, encode_segment(code, data[38], 0), lanes),
    ]


def test_an_answer_overtaken_by_new_frames_turns_into_a_refusal(tmp_path):
    code, architecture = design_code(32, 12, crc_bits=4, segments=2), Architecture(lanes=1, harq=1)
    data = np.random.default_rng(2).integers(2, size=(24, code.k))
    bench = Bench(tmp_path, OneCode(code, architecture), list(enumerate(data)), [(1, 0, 1)])
    frames, (answer,) = bench.run(accept_harq=8)
    good = answer.users.index(1)
    assert good > 0 and all(answer.users[good:])
    assert answer.bits == encode_segment(code, data[0], 1)[0, :good].tolist() + [0] * (16 - good)
    assert [frame.bits for frame in frames] == encode_frames(code, data).tolist()
