"""Drawing 5G codes from the whole legal range, half of the sizes on a border of the standard's rules."""

from collections.abc import Iterable, Sequence
from functools import cache
from random import Random

from model.nr import code as rules
from model.nr.block import LIGHT_ROW_ABOVE, triangle_side
from model.nr.code import PAYLOAD_BITS, RNTI_BITS, NrCode, sent_bits
from model.nr.detection import FEW_SENT
from model.nr.gain import MOST_FINE_BITS, has_fine_llrs

_LINK_WEIGHTS = {"bch": 1, "dci": 20, "uci": 29}
_A_BORDERS = (rules.SHORTEST_DCI, rules.CRC11_FROM, rules.SPLIT_FROM_A, rules.ALWAYS_SPLIT_FROM)
_POWERS = [1 << power for power in range(4, 15)]


def draw_code(links: Sequence[str], dice: Random) -> NrCode:
    [link] = dice.choices(links, [_LINK_WEIGHTS[link] for link in links])
    a = _spread(PAYLOAD_BITS[link], dice) if dice.random() < 0.5 else dice.choice(_a_on_borders(link))
    legal = sent_bits(link, a)
    e = _spread(legal, dice)
    if dice.random() < 0.5:
        e = dice.choice(_beside(legal, _e_borders(NrCode(link, a, e))))
    if link != "dci":
        return NrCode(link, a, e, dtx=dice.random() < 0.5)
    most = (1 << RNTI_BITS) - 1
    [rnti] = dice.choices([0, most, dice.randrange(most)], [1, 1, 6])
    return NrCode(link, a, e, rnti, dice.random() < 0.25)


@cache
def _a_on_borders(link: str) -> list[int]:
    """Among them, K is a power of two: there the lowest rate, an eighth, moves N. Fine LLRs end at others."""
    legal = PAYLOAD_BITS[link]
    crc = NrCode(link, legal[-1], sent_bits(link, legal[-1])[-1]).crc.width
    return _beside(
        legal, [*_A_BORDERS, *_POWERS, *(k - crc for k in [*_POWERS[:4], *MOST_FINE_BITS.values()])]
    )


def _e_borders(near: NrCode) -> list[int]:
    """Where N, the rate matching, the frozen prefix, the parity bits, the triangle or the split changes."""
    block, side = near.block, triangle_side(near.block.e)
    k, n, covering = block.k, block.n, 1 << (block.e - 1).bit_length()
    own = [n, 3 * n // 4, covering, 9 * covering // 16, 16 * k // 7, 16 * k // 9, side * (side + 1) // 2]
    own += [k + LIGHT_ROW_ABOVE, FEW_SENT] * bool(block.parity_bits)
    return [near.blocks * e for e in own] + [rules.SPLIT_FROM_E] * (near.a >= rules.SPLIT_FROM_A)


def _beside(legal: range, borders: Iterable[int]) -> list[int]:
    beside = [border + step for border in (legal[0], legal[-1], *borders) for step in (-1, 0, 1)]
    return [size for size in beside if size in legal]


def _spread(legal: range, dice: Random) -> int:
    """Even in its logarithm."""
    return min(int(legal.start * (legal.stop / legal.start) ** dice.random()), legal[-1])


def features(code: NrCode) -> list[str]:
    """What a code makes a core do."""
    flags = {
        "two blocks": code.blocks == 2,
        "parity-check bits": code.block.parity_bits,
        "padding": code.padding,
        "any RNTI": code.any_rnti,
        "the DTX test": code.dtx,
        "fine LLRs": has_fine_llrs(code.block),
    }
    named = [f"links/{code.link.upper()}", f"rate matching/{code.block.mode.value}"]
    return [*named, f"lengths/N={code.block.n}", *(f"with/{name}" for name, has in flags.items() if has)]
