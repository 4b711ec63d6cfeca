"""The 5G encoder against the loops of TS 38.212, taken one bit at a time."""

import math

import numpy as np
import pytest

from model import InputError, NrCode, encode_nr
from model.codes.nr_sequence import NR_SEQUENCE
from model.nr.code import sent_bits
from model.nr.encoder import crc_bits
from model.nr.tables import INPUT_INTERLEAVER, SUBBLOCK_INTERLEAVER


def remainder(bits, powers):
    rest = [*bits, *[0] * powers[0]]
    for start in range(len(bits)):
        for power in powers if rest[start] else ():
            rest[start + powers[0] - power] ^= 1
    return rest[len(bits) :]


def plain_block(link, data, e, rnti, short):
    powers = [24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0]
    if link == "uci":
        powers = [6, 5, 0] if short else [11, 10, 9, 5, 0]
    c = data + remainder([1] * 24 * (link == "dci") + data, powers)
    c[-16:] = [bit ^ int(mask) for bit, mask in zip(c[-16:], f"{rnti:016b}", strict=True)]
    k, up = len(c), math.ceil(math.log2(e))
    n1 = up - (e <= 9 / 8 * 2 ** (up - 1) and k / e < 9 / 16)
    n = 2 ** max(5, min(n1, math.ceil(math.log2(8 * k)), 10 if link == "uci" else 9))
    if link != "uci":
        c = [c[entry - 164 + k] for entry in INPUT_INTERLEAVER if entry >= 164 - k]

    j = [SUBBLOCK_INTERLEAVER[32 * m // n] * n // 32 + m % (n // 32) for m in range(n)]
    punctures = e < n and k / e <= 7 / 16
    count = math.ceil(3 * n / 4 - e / 2 if e >= 3 * n / 4 else 9 * n / 16 - e / 4)
    frozen = {*j[: n - e], *range(count)} if punctures else set(j[e:])
    chosen = [i for i in NR_SEQUENCE if i < n and i not in frozen][-k - 3 * short :]
    checks = chosen[: 3 * short]
    if short and e - k + 3 > 192:
        lightest = min(i.bit_count() for i in chosen[3:])
        checks[2] = [i for i in chosen[3:] if i.bit_count() == lightest][-1]

    u, register = np.zeros(n, int), [0] * 5
    for i in range(n):
        register = [*register[1:], register[0]]
        if i in checks:
            u[i] = register[0]
        elif i in chosen:
            u[i] = c.pop(0)
            register[0] ^= u[i]
    y = [u[np.arange(n) & position == position].sum() % 2 for position in j]
    sent = [y[(i + (n - e) * punctures) % n] for i in range(e)]
    if link != "uci":
        return sent
    side, cells = next(t for t in range(200) if t * (t + 1) // 2 >= e), iter(sent)
    rows = [[next(cells, None) for _ in range(side - row)] for row in range(side)]
    read = [rows[row][column] for column in range(side) for row in range(side - column)]
    return [bit for bit in read if bit is not None]


def plain_chain(link, payload, e, rnti):
    a = len(payload)
    if a >= 1013 or (a >= 360 and e >= 1088):
        padded, half = [0] * (a % 2) + payload, (a + 1) // 2
        first, second = (plain_block(link, data, e // 2, 0, False) for data in (padded[:half], padded[half:]))
        return first + second + [0] * (e % 2)
    return plain_block(link, payload + [0] * (12 - a), e, rnti, link == "uci" and a < 20)


@pytest.mark.parametrize(
    ("link", "a"),
    [("bch", 32), *(("dci", a) for a in (1, 12, 39, 99, 140))]
    + [("uci", a) for a in (12, 19, 20, 200, 359, 360, 361, 1012, 1013, 1706)],
)
def test_against_the_plain_chain(link, a):
    rng, legal = np.random.default_rng(a), sent_bits(link, a)
    borders = [72, 73, 96, 144, 145, a + 195, a + 196, 1087, 1088, 1089, legal[0], legal[-1]]
    for e in {e for e in [*borders, *rng.integers(legal[0], 6 * legal[0], 6).tolist()] if e in legal}:
        payload, rnti = rng.integers(0, 2, a).tolist(), int(rng.integers(1 << 16)) * (link == "dci")
        assert encode_nr(NrCode(link, a, e, rnti), payload).tolist() == [plain_chain(link, payload, e, rnti)]


def test_the_leading_ones_have_their_known_crc():
    assert "".join(map(str, crc_bits(NrCode("dci", 12, 108), np.zeros(0, np.uint8)))) == f"{0x32E241:024b}"


def test_wrong_payloads_are_refused():
    with pytest.raises(InputError, match=r"shape \(frames, 32\)"):
        encode_nr(NrCode("bch"), np.zeros(24))
    with pytest.raises(InputError, match="0 or 1"):
        encode_nr(NrCode("bch"), np.full(32, 2))
