"""A 5G NR code: a link, the payload's length A, the E bits that are sent, and for DCI an RNTI."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

from model.codes.crc import Crc
from model.errors import InputError, plain, require_range
from model.nr.block import PARITY_BITS, Block
from model.nr.tables import CRC6, CRC11, CRC24C

LINKS = ("bch", "dci", "uci")
"""In the order of their numbers in a descriptor."""
PAYLOAD_BITS = {"bch": range(32, 33), "dci": range(1, 141), "uci": range(12, 1707)}
BCH_SENT_BITS = 864
MOST_SENT_BITS = 8192
"""Of one block."""
RNTI_BITS = 16
SHORTEST_DCI = 12
"""A shorter one is padded to this."""
CRC11_FROM = 20
"""A shorter UCI has CRC6 and parity-check bits."""
# A UCI has two blocks from the first A on, and from the second if it also has the E.
ALWAYS_SPLIT_FROM, SPLIT_FROM_A, SPLIT_FROM_E = 1013, 360, 1088

_block = lru_cache(maxsize=256)(Block)


@dataclass(frozen=True, init=False)
class NrCode:
    """One use of the 5G polar chain. `link` is "bch", "dci" or "uci"; BCH needs no `a` or `e`.

    With `any_rnti` a receiver takes a DCI for any RNTI, and says which. With `dtx` it passes a UCI of
    up to 19 bits only if it stands out from noise; other codes have longer CRCs, and for them `dtx` is
    always False. A transmitter ignores both.
    """

    link: str
    a: int
    e: int
    rnti: int
    any_rnti: bool
    dtx: bool

    def __init__(
        self,
        link: str,
        a: int | None = None,
        e: int | None = None,
        rnti: int = 0,
        any_rnti: bool = False,
        dtx: bool = False,
    ) -> None:
        if link not in LINKS:
            raise InputError(f"the link must be one of {', '.join(LINKS)}, not {link!r}")
        if link == "bch":
            a, e = PAYLOAD_BITS[link].start if a is None else a, BCH_SENT_BITS if e is None else e
        for field, value in {"link": link, "a": a, "e": e, "rnti": rnti, "any_rnti": any_rnti}.items():
            object.__setattr__(self, field, plain(value))
        name = self.link.upper()
        _require(f"for {name}, A", self.a, PAYLOAD_BITS[self.link])
        _require(f"for {name} with A={self.a}, E", self.e, sent_bits(self.link, self.a))
        require_range("the RNTI", self.rnti, 0, (1 << RNTI_BITS) - 1)
        if not isinstance(self.any_rnti, bool):
            raise InputError(f"any_rnti must be True or False, not {self.any_rnti!r}")
        if not isinstance(plain(dtx), bool):
            raise InputError(f"dtx must be True or False, not {dtx!r}")
        object.__setattr__(self, "dtx", bool(dtx) and self.crc == CRC6)
        if self.link != "dci" and (self.rnti or self.any_rnti):
            raise InputError(f"only DCI has an RNTI, and {name} has none")

    @property
    def blocks(self) -> int:
        """C, the number of code blocks: 1 or 2."""
        return _blocks(self.a, self.e)

    @property
    def crc(self) -> Crc:
        return _crc(self.link, self.a)

    @property
    def padding(self) -> int:
        """The zeros that follow a short DCI, or the one that goes before an odd payload of two blocks."""
        return self.blocks * (self.block.k - self.crc.width) - self.a

    @cached_property
    def block(self) -> Block:
        """What each code block is. Two blocks are alike."""
        k = _block_bits(self.link, self.a, self.blocks)
        return _block(k, self.e // self.blocks, self.link == "uci", PARITY_BITS * (self.crc == CRC6))

    def __str__(self) -> str:
        rnti = "any RNTI" if self.any_rnti else f"RNTI 0x{self.rnti:04X}"
        options = [rnti] * (self.link == "dci") + ["DTX test"] * self.dtx
        return ", ".join([self.link.upper(), f"A={self.a}", f"E={self.e}", *options])


def sent_bits(link: str, a: int) -> range:
    """The legal E for a legal A."""
    if link == "bch":
        return range(BCH_SENT_BITS, BCH_SENT_BITS + 1)
    fewest, most = _blocks(a, 0), _blocks(a, SPLIT_FROM_E)
    least = fewest * _block_bits(link, a, fewest) + PARITY_BITS * (_crc(link, a) == CRC6)
    return range(least, most * (MOST_SENT_BITS + 1))


def _blocks(a: int, e: int) -> int:
    return 2 if a >= ALWAYS_SPLIT_FROM or (a >= SPLIT_FROM_A and e >= SPLIT_FROM_E) else 1


def _crc(link: str, a: int) -> Crc:
    if link != "uci":
        return CRC24C
    return CRC11 if a >= CRC11_FROM else CRC6


def _block_bits(link: str, a: int, blocks: int) -> int:
    return max(-(-a // blocks), SHORTEST_DCI) + _crc(link, a).width


def _require(what: str, value: object, legal: range) -> None:
    if len(legal) == 1 and value != legal.start:
        raise InputError(f"{what} must be {legal.start}, not {value!r}")
    require_range(what, value, legal.start, legal[-1])
