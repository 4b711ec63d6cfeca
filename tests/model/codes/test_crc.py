"""CRCs against published check values and long division, and the ways of writing a polynomial."""

import binascii

import numpy as np
import pytest

from model import Crc, InputError, InputWarning, design_code
from model.codes.polynomials import default_crc, parse_polynomial

CHECK_MESSAGE = np.unpackbits(np.frombuffer(b"123456789", np.uint8))


def number(bits):
    return int("".join(map(str, bits)) or "0", 2)


def remainder(dividend, divisor):
    while dividend.bit_length() >= divisor.bit_length():
        dividend ^= divisor << dividend.bit_length() - divisor.bit_length()
    return dividend


# Check values of the CRC RevEng catalogue, with any final inversion undone.
@pytest.mark.parametrize(
    ("written", "check"),
    [
        ("x^3+x+1", 0x4 ^ 0x7),  # CRC-3/GSM
        ("x^8+x^2+x+1", 0xF4),  # CRC-8/SMBUS
        ("CRC16", 0x31C3),  # CRC-16/XMODEM
        ("CRC24A", 0xCDE703),  # CRC-24/LTE-A
        ("CRC24B", 0x23EF52),  # CRC-24/LTE-B
        ("0x82608EDB", 0x765E7680 ^ 0xFFFFFFFF),  # CRC-32/CKSUM
    ],
)
def test_published_check_values(written, check):
    assert number(Crc(parse_polynomial(written).value).compute(CHECK_MESSAGE)) == check


def test_crc16_equals_the_standard_library():
    data = np.random.default_rng(0).integers(0, 256, 200, dtype=np.uint8)
    crc = Crc(parse_polynomial("CRC16").value)
    assert number(crc.compute(np.unpackbits(data))) == binascii.crc_hqx(data.tobytes(), 0)


@pytest.mark.parametrize("width", range(33))
def test_crc_is_the_remainder_of_long_division(width):
    crc, rng = default_crc(width), np.random.default_rng(width)
    for length in (0, 1, 7, 100):
        data = rng.integers(0, 2, (3, length), dtype=np.uint8)
        check = crc.compute(data)
        assert check.shape == (3, width)
        assert [number(row) for row in check] == [remainder(number(d) << width, crc.generator) for d in data]


def power_of_x(exponent, generator):
    result = 1
    for bit in f"{exponent:b}":
        squared = int("0".join(f"{result:b}"), 2)
        result = remainder(squared << int(bit), generator)
    return result


def prime_factors(value):
    factor = 2
    while factor * factor <= value:
        while value % factor == 0:
            yield factor
            value //= factor
        factor += 1
    if value > 1:
        yield value


def has_period(generator, period):
    shorter = [period // prime for prime in prime_factors(period)]
    return power_of_x(period, generator) == 1 and all(power_of_x(e, generator) != 1 for e in shorter)


@pytest.mark.parametrize("width", [width for width in range(1, 33) if width != 11])
def test_default_polynomials_are_primitive(width):
    assert default_crc(width).width == width
    assert has_period(default_crc(width).generator, 2**width - 1)


def test_the_papers_crc11_is_a_parity_bit_times_a_primitive_polynomial():
    generator = default_crc(11).generator
    assert remainder(generator, 0b11) == 0 and has_period(generator, 2**10 - 1)


@pytest.mark.parametrize(
    ("written", "generator"),
    [
        ("0xA6", 0x14D),
        (0xA6, 0x14D),
        ("x^4+x+1", 0x13),
        (" 1 + D + D^{4} ", 0x13),
        ("x**4+x^1+x^0", 0x13),
        ("x4+x+1", 0x13),
        ("crc-24c", 0x1B2B117),
        ("CRC11", 0xE21),
        ("CRC6", 0x61),
        ("none", 1),
    ],
)
def test_ways_to_write_a_polynomial(written, generator):
    crc = Crc(parse_polynomial(written).value)
    assert crc.generator == generator
    assert parse_polynomial(str(crc)).value == crc.koopman


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("166", "not a polynomial"),
        ("A6", "not a polynomial"),
        ("", "not a polynomial"),
        ("CRC32", "one of CRC24A"),
        ("x^4+x", r"lacks the \+1"),
        ("x^4+x^4+1", "twice"),
        ("x^33+1", "from 1 to 32"),
    ],
)
def test_what_is_no_polynomial(written, cause):
    with pytest.raises(InputError, match=cause):
        parse_polynomial(written)


@pytest.mark.parametrize(("written", "notation"), [("0x14D", "full"), ("0x4D", "normal")])
def test_another_notation_is_refused_with_its_translation(written, notation):
    with pytest.raises(InputError, match=f"in {notation} notation, write 0xA6"):
        design_code(crc="uniform", polynomials=written)
    with pytest.raises(InputError, match="Koopman notation"):
        design_code(segments=1, polynomials=written)  # such a number must not set the width either


def test_a_number_that_fits_several_notations_is_spelt_out():
    with pytest.warns(InputWarning, match=r"as x\^16\+x\^3\+x\+1; in normal .* x\^16\+x\^15\+x\^2\+1"):
        assert design_code(crc=[16], polynomials="0x8005").crcs == (Crc(0x8005),)


def test_even_a_default_polynomial_is_spelt_out_if_it_fits_another_notation(caplog):
    caplog.set_level("INFO", "polargen")
    design_code(crc=[7, 8], polynomials="0x65,0xA6")
    assert caplog.messages == ["0x65 is read in Koopman notation, as x^7+x^6+x^3+x+1"]


def test_a_crc_has_at_most_32_bits():
    with pytest.raises(InputError, match="0 to 32 bits"):
        Crc(1 << 32)


@pytest.mark.parametrize(
    ("written", "start", "check"),
    [
        ("CRC16", "ones", 0x29B1),  # CRC-16/IBM-3740
        ("CRC16", "1D0F", 0xE5CC),  # CRC-16/SPI-FUJITSU
        ("CRC24A", "0xB704CE", 0x21CF02),  # CRC-24/OPENPGP
        ("0x82608EDB", 0xFFFFFFFF, 0x0376E6E7),  # CRC-32/MPEG-2
    ],
)
def test_published_check_values_with_a_start(written, start, check):
    (crc,) = design_code(polynomials=written, segments=1, crc_init=start).crcs
    assert number(crc.compute(CHECK_MESSAGE)) == check


@pytest.mark.parametrize("length", [0, 1, 5, 40])
def test_a_start_is_a_preset_of_the_shift_register(length):
    crc, data = Crc(0xA6, 0x5B), np.random.default_rng(length).integers(0, 2, length)
    register = 0x5B
    for bit in data:
        register = (register << 1 & 0xFF) ^ 0x4D * (register >> 7 ^ bit)
    assert number(crc.compute(data)) == register


def test_starts_for_all_segments_or_for_each():
    def starts(crc_init):
        return [crc.init for crc in design_code(crc=[0, 4, 8, 8], crc_init=crc_init).crcs]

    assert starts("ones") == [0, 15, 255, 255] and starts("0x5") == [0, 5, 5, 5]
    assert starts("zeros,ones, 10,0xa") == starts([0, 15, 16, 10]) == [0, 15, 16, 10]
    assert design_code(polynomials=[Crc(0xA6, 3)], segments=1).crcs == (Crc(0xA6, 3),)
    for wrong, cause in ("0x1F", "segment 1: .* fit"), ("1,2", "P=4"), ("one", "zeros, ones"), (1.5, "whole"):
        with pytest.raises(InputError, match=cause):
            starts(wrong)
