"""The 5G code object: known sets, the legal ranges, and the descriptor."""

import dataclasses

import numpy as np
import pytest

from model import InputError, NrCode, nr_descriptor
from model.nr.block import Block, Mode
from model.nr.code import sent_bits
from model.nr.words import STATUS, described, pack, unpack


@pytest.mark.parametrize(
    ("code", "k", "n", "mode", "start", "total"),
    [
        (NrCode("bch"), 56, 512, Mode.REPETITION, [247, 253, 254, 255], 25377),
        (NrCode("dci", 39, 108), 63, 128, Mode.SHORTENING, [15, 23, 27, 29], 4416),
        (NrCode("dci", 39, 216), 63, 256, Mode.PUNCTURING, [95, 111, 119, 123], 13121),
    ],
)
def test_known_information_sets(code, k, n, mode, start, total):
    positions = np.flatnonzero(code.block.information)
    assert (len(positions), code.block.n, code.block.mode) == (k, n, mode)
    assert positions[:4].tolist() == start and positions.sum() == total


def test_known_parity_bits_and_interleavers():
    assert np.flatnonzero(NrCode("uci", 12, 54).block.parity).tolist() == [27, 39, 56]
    assert np.flatnonzero(NrCode("uci", 12, 216).block.parity).tolist() == [190, 221, 252]
    assert NrCode("bch").block.order[[17, 28, 33]].tolist() == [32, 33, 34]
    plain, interleaved = (Block(4, 8, uplink).sources for uplink in (False, True))
    assert interleaved.tolist() == plain[[0, 4, 7, 1, 5, 2, 6, 3]].tolist()


@pytest.mark.parametrize(
    ("link", "a", "least", "most"),
    [
        ("dci", 1, 36, 8192),
        ("dci", 140, 164, 8192),
        ("uci", 19, 28, 8192),
        ("uci", 20, 31, 8192),
        ("uci", 359, 370, 8192),
        ("uci", 360, 371, 16385),
        ("uci", 1012, 1023, 16385),
        ("uci", 1013, 1036, 16385),
        ("uci", 1706, 1728, 16385),
    ],
)
def test_the_range_of_e(link, a, least, most):
    assert sent_bits(link, a) == range(least, most + 1)
    for e in (least, most):
        assert NrCode(link, a, e).block.information.sum() == NrCode(link, a, e).block.k
    for e in (least - 1, most + 1):
        with pytest.raises(InputError, match=f"with A={a}, E .* from {least} to {most}, not {e}"):
            NrCode(link, a, e)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("pdcch", 40, 108), "one of bch, dci, uci"),
        (("bch", 24), "A must be 32, not 24"),
        (("bch", 32, 432), "E must be 864, not 432"),
        (("dci",), "A .* from 1 to 140, not None"),
        (("dci", 141, 432), "from 1 to 140"),
        (("dci", 40.0, 432), "a whole number"),
        (("uci", 11, 432), "from 12 to 1706"),
        (("dci", 40, 108, 65536), "from 0 to 65535"),
        (("dci", 40, 108, 0, "yes"), "True or False"),
        (("uci", 40, 108, 1), "only DCI has an RNTI"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        NrCode(*arguments)


def test_a_code_cannot_be_changed():
    code = NrCode("dci", np.int16(40), np.int16(108))
    assert {code} == {NrCode("dci", 40, 108)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        code.a = 41
    with pytest.raises(ValueError, match="read-only"):
        code.block.information[0] = True


def test_the_words_on_the_ports():
    code = NrCode("dci", 40, 108, 0xBEEF, any_rnti=True)
    assert nr_descriptor(code) == 0x0005_BEEF_0028_006C and described(0x0005_BEEF_0028_006C) == code
    assert described(0x0006_BEEF_0028_006C) == NrCode("uci", 40, 108)
    illegal = [0x0003_0000_0028_006C, 0x0011_0000_0028_006C, 0x0000_0000_0028_006C, 0]
    assert [described(word) for word in illegal] == [None] * 4
    assert described(nr_descriptor(code), ["bch", "uci"]) is None
    assert pack(STATUS, passed=1, blocks_passed=2, rnti=0xBEEF) == 0xBEEF_0201
    assert unpack(STATUS, 6)["illegal"] == unpack(STATUS, 6)["framing_error"] == 1
