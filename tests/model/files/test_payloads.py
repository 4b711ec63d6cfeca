"""Messages as hex numbers, printed pairs, raw bytes and packed bits."""

import numpy as np
import pytest

from model import InputError, InputWarning
from model.files.frames import read_bits

NUMBERS = [0x5A0F3C9617, 0x03B1E4D2A8, 0x7C55019EF2]
BITS = np.array([[number >> bit & 1 for bit in reversed(range(39))] for number in NUMBERS], np.uint8)
PACKED = np.packbits(BITS, axis=1)


def numbers(style, separator="\n"):
    return separator.join(style.format(number, index) for index, number in enumerate(NUMBERS))


def words(style, rows=BITS, separator=" "):
    return "\n".join(separator.join(map(style.format, row)) for row in rows)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "bit_format"),
    [
        (numbers("{:#x}"), None),
        (numbers("0X{:016X}"), None),
        (numbers("{:010x}"), None),
        ("payload,n\n" + numbers("{:#x},{}"), None),
        ("\x1b[1;32m" + numbers("{:#x}", "\x1b[0m\n"), None),
        (numbers("39'h{:_x}"), None),
        ("RNTI 0x4E2B\nn,payload\n" + numbers('{1},"{0:#x}" # 0xff'), None),
        ("uint64_t dci[] = {" + numbers("{:#x}ULL", ", ") + "};", None),
        (numbers("{:#x}").encode("utf-16"), None),
        (numbers("{:x}"), "hex"),
        (words("{:02x}", PACKED), "hex-left"),
        (words("{:#x}", PACKED, ", "), "hex-left"),
        (words("{:02X}", PACKED, ""), "hex-left"),
        (PACKED.tobytes(), "packed"),
        (BITS.tobytes(), None),
        (words("{:02x}"), None),
        (words("{:02x}", separator="\n"), None),
        (words("{:03d}", BITS.T, ","), None),
        (words("0x{:02x}", separator=", "), None),
        (f"bits=[{words('{:02x}', [BITS.ravel()])} ];", None),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_ways_to_write_payloads(saved, content, bit_format):
    assert read_bits(saved(content), 39, bit_format=bit_format).tolist() == BITS.tolist()


@pytest.mark.parametrize("bits", [BITS[0], np.zeros(39, int)])
def test_one_payload_in_pairs_is_not_two(saved, bits):
    assert read_bits(saved(f"bits=[{words('{:02x}', [bits])} ];"), 39).tolist() == [bits.tolist()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "frames"),
    [
        ("00 01", [[0, 0, 0, 1]]),
        ("0001\n0000\n0001\n0001", [[0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 0, 1]]),
        ("00 01 10 01", [[0, 0, 0, 1], [1, 0, 0, 1]]),
        ("RNTI 0x4E2B\n0 1 1 0", [[0, 1, 1, 0]]),
    ],
)
def test_strings_of_bits_stay_strings(saved, content, frames):
    assert read_bits(saved(content), 4).tolist() == frames


@pytest.mark.parametrize(
    ("content", "k", "frames", "doubt"),
    [
        ("0x7c55019ef2", 39, BITS[2:], "hex or hex-left"),
        ("00 01 01 00", 4, [[0, 0, 0, 1], [0, 1, 0, 0]], "if each word is one bit"),
        (words("{:02}", [[1] * 8] * 2), 16, [[0, 1] * 8] * 2, "if each word is one bit"),
        (np.ones(8, "<i4").tobytes(), 8, [[1, 0, 0, 0] * 2] * 4, "integers of 32 bits"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_a_second_sound_reading_is_named(saved, content, k, frames, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert np.array_equal(read_bits(saved(content), k), frames)


@pytest.mark.parametrize(
    ("content", "bit_format", "cause"),
    [
        ("0x1234567891\n0xb41e792c2e", None, "line 2: a number of 40 bits, .* hex-left"),
        ("b41e792c2e", "hex", "line 1: a number of 40 bits"),
        ("0110100101\n01101e010a", None, "'01101e010a' is not a number"),
        ("1234567891", None, "give --bit-format hex"),
        (words("{:#04x}", PACKED), None, "at most 8 bits, .* hex-left"),
        ("0x5a0f3c96\n0x17000000", None, "at most 32 bits"),
        (words("{:02x}", PACKED), None, "--bit-format hex-left"),
        ("12 34 56 78 90", None, "--bit-format hex-left"),
        (words("{:02x}", PACKED), "hex", "one number a line"),
        (numbers("{:010x}"), "hex-left", "frame 0 has a 1 after its first K=39 bits"),
        (words("{:02}", [BITS[0, :38]]), None, "38 values, but a frame has K=39"),
        (PACKED.tobytes(), None, "--bit-format packed"),
        (PACKED.tobytes()[1:], "packed", "14 words of 8 bits, .* takes 5"),
        ("5a0f3c961\n", "packed", "hex digits, not raw bytes"),
        (BITS.tobytes()[1:], None, "116 values, but a frame has K=39"),
        ("0", "octal", "one of hex, hex-left, packed"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_refusals(saved, content, bit_format, cause):
    with pytest.raises(InputError, match=cause):
        read_bits(saved(content), 39, bit_format=bit_format)


@pytest.mark.filterwarnings("ignore::model.InputWarning")
def test_a_damaged_file_is_read_or_refused(saved, damaged):
    rng, refused = np.random.default_rng(0), 0
    for content in [numbers("{:#x}"), numbers("{1},{0:010x}"), words("{:02x}")] * 200:
        try:
            assert read_bits(saved(damaged(rng, content.encode())), 39).shape[1] == 39
        except InputError:
            refused += 1
    assert 300 < refused < 590
