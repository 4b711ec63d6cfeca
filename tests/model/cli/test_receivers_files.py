"""The files of 5G receivers, through the commands: symbols, 16-bit samples, recovered LLRs, a wrong A."""

from pathlib import Path

import numpy as np
import pytest

from model import NrCode, decode, design_code, encode, encode_frames, encode_nr, transmit
from model.nr.block import Mode
from model.nr.scaling import recover
from sim import cosim

DCI = NrCode("dci", 39, 216, 0x4E2B)
PLAIN = design_code(128, 50, crc=[8, 12])
PLAIN_FLAGS = "-N 128 -K 50 --crc 8,12"


def flags_of(code):
    return f"--nr {code.link} -A {code.a} -E {code.e}" + f" --rnti {code.rnti:#x}" * (code.link == "dci")


def sent(code, frames=2, sigma=0.4):
    """Payloads, and their LLRs."""
    rng = np.random.default_rng(code.a)
    payloads = rng.integers(0, 2, (frames, code.a))
    return payloads, transmit(encode_nr(code, payloads), sigma, rng)


def recovered(code, llrs, shortened=np.inf):
    sums = recover(code, llrs)
    sums[..., code.block.unsent & (code.block.mode is Mode.SHORTENING)] = shortened
    return sums.reshape(len(llrs), -1)


@pytest.fixture
def decoded(tmp_path, monkeypatch, capsys):
    """The bits that `decode` gives for an array or bytes, or None, and its warnings or its error."""
    monkeypatch.chdir(tmp_path)

    def decoded(content, flags):
        with Path("llrs").open("wb") as stream:
            stream.write(content) if isinstance(content, bytes) else np.save(stream, content)
        status = decode.main(["llrs", "bits.npy", *flags.split()])
        said = [line for line in capsys.readouterr().err.splitlines() if not line.startswith("note:")]
        return None if status else np.load("bits.npy").tolist(), "\n".join(said)

    return decoded


@pytest.mark.parametrize(
    ("kind", "gain"), [("int16", 900), ("int16", 2), ("float64", 1), ("complex64", 1), ("complex128", 1)]
)
def test_raw_samples(decoded, kind, gain):
    payloads, llrs = sent(DCI)
    samples = (gain * (llrs.view(complex) if "complex" in kind else llrs)).astype(kind)
    assert decoded(samples.tobytes(), f"{flags_of(DCI)} --llr-format {kind}") == (payloads.tolist(), "")


@pytest.mark.parametrize("raw", ["", "--raw"])
def test_large_16_bit_samples_are_scaled_and_not_clipped(decoded, raw):
    payloads, llrs = sent(DCI)
    samples = np.sign(llrs) * np.where(np.random.default_rng(0).random(llrs.shape) < 0.25, -200, 9000)
    content = samples.astype("<i2").tobytes()
    assert decoded(content, f"{flags_of(DCI)} --llr-format int16 {raw}") == (payloads.tolist(), "")
    assert decoded(samples.clip(-127, 127), flags_of(DCI))[0] != payloads.tolist()


def test_a_plain_code_warns_of_16_bit_samples_that_saturate(decoded):
    rng = np.random.default_rng(0)
    data = rng.integers(0, 2, (2, PLAIN.k))
    llrs, flags = transmit(encode_frames(PLAIN, data), 0.4, rng), f"{PLAIN_FLAGS} --llr-format int16"
    assert decoded((2 * llrs).astype("<i2").tobytes(), flags) == (data.tolist(), "")
    assert "saturate at ±127" in decoded((100 * llrs).astype("<i2").tobytes(), flags)[1]


@pytest.mark.parametrize(
    ("kind", "gain", "llr_format", "advice"),
    [
        (">i2", 20, "int16", "big-endian"),
        ("i1", 2, "int16", "--llr-format int8"),
        ("<f4", 1, "int16", "--llr-format float32"),
        ("<i2", 20, "int8", "--llr-format int16"),
        ("<f4", 1, "float64", "give float32"),
        ("<f8", 1, "complex64", "give float64"),
    ],
)
def test_samples_of_another_type_are_named(decoded, kind, gain, llr_format, advice):
    content = (gain * sent(DCI)[1]).astype(kind).tobytes()
    assert advice in decoded(content, f"{flags_of(DCI)} --llr-format {llr_format}")[1]


def test_two_columns_are_two_frames_unless_they_decode_as_i_and_q(decoded):
    payloads, llrs = sent(DCI)
    assert decoded(llrs.T, flags_of(DCI)) == (payloads.tolist(), "")
    assert "give --iq" in decoded(llrs.reshape(-1, 2), flags_of(DCI))[1]
    assert decoded(llrs.reshape(-1, 2), f"{flags_of(DCI)} --iq") == (payloads.tolist(), "")


@pytest.mark.parametrize(
    ("modulated", "advice"),
    [
        (lambda llrs: 1j * llrs.view(complex).conj(), "Q before I"),
        (lambda llrs: llrs.view(complex).conj(), "conjugated"),
        (lambda llrs: llrs * (1 + 0.01j), "hold BPSK"),
        (lambda llrs: llrs * (1 + 1j) * 1j ** (np.arange(len(llrs)) % 2), "π/2-BPSK"),
    ],
)
def test_symbols_that_are_not_plain_qpsk_are_named(decoded, modulated, advice):
    assert advice in decoded(modulated(sent(DCI)[1].ravel()), flags_of(DCI))[1]


RATE_MATCHED = [
    NrCode("bch"),
    DCI,
    NrCode("dci", 100, 216, 1),
    NrCode("dci", 20, 1728, 7),
    NrCode("uci", 12, 8192),
    NrCode("uci", 19, 45),
    NrCode("uci", 64, 210),
    NrCode("uci", 361, 1091),
    NrCode("uci", 400, 1901),
    NrCode("uci", 1013, 4000),
    NrCode("uci", 1013, 1800),
]


def test_the_codes_cover_every_mode_with_one_block_and_two():
    assert len({(code.block.mode, code.blocks) for code in RATE_MATCHED}) == 2 * len(Mode)


@pytest.mark.parametrize("code", RATE_MATCHED, ids=str)
def test_recovered_llrs(decoded, code):
    payloads, llrs = sent(code, 3, sigma=0.3)
    flags, right = f"{flags_of(code)} --recovered", (payloads.tolist(), "")
    sums = recovered(code, llrs)
    blocks = sums.reshape(-1, code.block.n)
    for content in sums, sums.ravel(), blocks, blocks.T, recovered(code, llrs, shortened=0):
        assert decoded(content, flags) == right
        assert "give --recovered" in decoded(content, flags_of(code))[1]
    assert decoded(recovered(code, llrs.round(), shortened=127), f"{flags} --raw") == right
    assert "leave out --recovered" in decoded(llrs, flags)[1]


@pytest.mark.parametrize("e", [512, 1024])
def test_recovered_llrs_that_fit_e_too_are_found_by_trial(decoded, e):
    payloads, llrs = sent(code := NrCode("dci", 39, e, 5))
    assert "give --recovered" in decoded(recovered(code, llrs).ravel(), flags_of(code))[1]
    assert "leave out --recovered" in decoded(llrs.ravel(), f"{flags_of(code)} --recovered")[1]
    assert decoded(llrs, flags_of(code)) == (payloads.tolist(), "")


def test_mistakes_with_recovered(decoded):
    split = NrCode("uci", 361, 1091)
    three_blocks = recovered(split, sent(split)[1]).reshape(4, -1)[:3]
    assert "2 code blocks, but llrs holds 3" in decoded(three_blocks, f"{flags_of(split)} --recovered")[1]
    backwards = recovered(DCI, sent(DCI)[1])[:, ::-1]
    assert "punctured bits are not 0" in decoded(backwards, f"{flags_of(DCI)} --recovered")[1]
    assert "--recovered needs --nr" in decoded(np.ones(128), f"{PLAIN_FLAGS} --recovered")[1]


@pytest.mark.parametrize("flag", ["--recovered", "--iq"])
def test_cosim_takes_the_flags_only_with_a_file(capsys, flag):
    assert cosim.main(["--nr", "bch", flag]) == 2
    assert f"{flag} describes a file of LLRs" in capsys.readouterr().err


@pytest.mark.parametrize(("a", "e", "given"), [(20, 108, 21), (361, 1200, 362)])
def test_ucis_that_pass_with_a_smaller_a(decoded, a, e, given):
    payloads, llrs = sent(code := NrCode("uci", a, e), 8)
    flags = flags_of(NrCode("uci", given, e))
    padded = np.pad(payloads, ((0, 0), (given - a, 0))).tolist()
    bits, warning = decoded(llrs, flags)
    assert bits == padded and f"also pass with -A {a}" in warning
    assert decoded(llrs, flags_of(code)) == (payloads.tolist(), "")
    assert decoded(llrs[:3], flags) == (padded[:3], "")
    assert decoded(llrs[[0] * 8], flags) == (padded[:1] * 8, "")


@pytest.mark.parametrize(("a", "last"), [(20, 0), (21, 1)])
def test_leading_zeros_alone_are_no_evidence(decoded, a, last):
    """A=19 has another CRC than A=20. With A=21, one frame far down the file begins with a 1."""
    code = NrCode("uci", a, 108)
    payloads = sent(code, 40)[0]
    payloads[:, 0] = [0] * 39 + [last]
    assert decoded(5 - 10.0 * encode_nr(code, payloads), flags_of(code)) == (payloads.tolist(), "")


def test_encode_takes_a_bit_format(tmp_path):
    payloads = sent(DCI)[0]
    np.packbits(payloads, axis=1).tofile(packed := tmp_path / "dci.bin")
    words = [str(packed), str(out := tmp_path / "sent.npy"), *flags_of(DCI).split()]
    assert encode.main([*words, "--bit-format", "packed"]) == 0
    assert (np.load(out) == encode_nr(DCI, payloads)).all()
