"""CRC polynomials: the default for each width, and the ways a user may write one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from model.codes.crc import MAX_CRC_BITS, Crc
from model.errors import InputError, require_range
from model.notices import note, quoted, warn

# By width, in Koopman notation. Widths 3, 4, 5, 8, 10 and 11 are the paper's and 32 is IEEE 802.3's; the
# others from 6 up are Koopman's longest-reach polynomials of Hamming distance 3. All are primitive but
# 0x583, which is x+1 times a primitive polynomial.
# fmt: off
_DEFAULTS = (
    0x0, 0x1, 0x3, 0x5, 0x9, 0x12, 0x33, 0x65, 0xA6, 0x119, 0x327, 0x583, 0x987, 0x1ABF, 0x27CF, 0x4F23,
    0x8D95, 0x16FA7, 0x23979, 0x6FB57, 0xB5827, 0x1707EA, 0x308FD3, 0x540DF0, 0x8F90E3, 0x101690C,
    0x33C19EF, 0x5E04635, 0x91DC1E3, 0x16DFBF51, 0x31342A2F, 0x737E312B, 0x82608EDB,
)
# fmt: on

# 3GPP TS 38.212, clause 5.1.
NR_POLYNOMIALS = {
    "CRC24A": "x^24+x^23+x^18+x^17+x^14+x^11+x^10+x^7+x^6+x^5+x^4+x^3+x+1",
    "CRC24B": "x^24+x^23+x^6+x^5+x+1",
    "CRC24C": "x^24+x^23+x^21+x^20+x^17+x^15+x^13+x^12+x^8+x^4+x^2+x+1",
    "CRC16": "x^16+x^12+x^5+1",
    "CRC11": "x^11+x^10+x^9+x^5+1",
    "CRC6": "x^6+x^5+1",
}


def default_crc(width: int) -> Crc:
    """The CRC that a segment gets when only its width is given."""
    require_range("a CRC's width", width, 0, MAX_CRC_BITS)
    return Crc(_DEFAULTS[width])


def with_init(crc: Crc, written: str | int) -> Crc:
    """`crc` with its register's start: `zeros`, `ones`, hex text or a number."""
    if not isinstance(written, str):
        return Crc(crc.koopman, written)
    text = written.strip().lower()
    if text in ("zeros", "ones"):
        return Crc(crc.koopman, (1 << crc.width) - 1 if text == "ones" else 0)
    if not re.fullmatch("(0x)?[0-9a-f]{1,16}", text):
        raise InputError(f"a CRC starts at zeros, ones, or hex such as 0x1D, not {quoted(written)}")
    return Crc(crc.koopman, int(text, 16))


def init_words(crcs: Sequence[Crc]) -> str:
    """The value of --crc-init that gives these CRCs their starts."""
    for name in ("zeros", "ones"):
        if all(crc == with_init(crc, name) for crc in crcs):
            return name
    return ",".join(f"0x{crc.init:X}" for crc in crcs)


def koopman_hex(crc: Crc) -> str:
    """As the paper writes it: 0xA6."""
    return f"0x{crc.koopman:X}"


@dataclass(frozen=True)
class Polynomial:
    """A polynomial as a user wrote it. Only a `bare_number` can be in another notation than Koopman's."""

    text: str
    value: int
    bare_number: bool

    @property
    def certain_width(self) -> int | None:
        """The width, unless it depends on the notation. Those that keep the +1 term give odd numbers."""
        return None if self.bare_number and self.value & 1 else self.value.bit_length()

    def as_crc(self, width: int, where: str, *, known_notation: bool = False) -> Crc:
        """The CRC of `width` bits that was meant, or a refusal that says what to write."""
        if self.value.bit_length() != width:
            raise InputError(
                f"{where} has a CRC of {width} bits, but {self.text} has degree {self.value.bit_length()}"
                f"{' in Koopman notation' if self.bare_number else ''}: {self._remedy(width)}"
            )
        crc = Crc(self.value)
        if self.bare_number and not known_notation:
            reading = f"{self.text} is read in Koopman notation, as {crc}"
            if crc != default_crc(width):
                others = [f"; in {name} notation it would be {other}" for name, other in self._others(width)]
                warn(reading + "".join(others))
            elif self.certain_width is None:
                note(reading)
        return crc

    def _others(self, width: int) -> list[tuple[str, Crc]]:
        """What this number means as a CRC of `width` bits in each other notation that it fits."""
        generators = {}
        if self.value.bit_length() == width + 1:
            generators["full"] = self.value
        elif self.value.bit_length() <= width:
            generators["normal"] = 1 << width | self.value
            generators["reversed"] = 1 << width | int(f"{self.value:0{width}b}"[::-1], 2)
        return [(name, Crc(full >> 1)) for name, full in generators.items() if full & 1 and width]

    def _remedy(self, width: int) -> str:
        remedy = "change the widths (--crc)"
        for name, crc in self._others(width) if self.bare_number else []:
            remedy = f"if it is {crc} in {name} notation, write {koopman_hex(crc)}; or {remedy}"
        # The number may also be a whole CRC of another width, in another notation.
        degree = self.value.bit_length()
        if self.bare_number and self.value & 1 and 2 < degree <= width - 2:
            own = Crc(self.value >> 1)
            remedy = f"if it is {own} in full notation, write {koopman_hex(own)}; or {remedy}"
        return remedy


def parse_polynomial(written: str | int | Crc) -> Polynomial:
    """Read Koopman hex (or that number), a sum such as `x^4+x+1`, a 5G name, or `none`."""
    if isinstance(written, Crc):
        return Polynomial(str(written), written.koopman, False)
    text = (f"{written:#x}" if isinstance(written, int) else str(written)).strip()
    plain = re.sub(r"[\s{}]", "", text).replace("**", "^").lower()
    plain = NR_POLYNOMIALS.get(re.sub("[-_]", "", plain).upper(), plain)
    if plain in ("none", "0"):
        return Polynomial(text, 0, False)
    if re.fullmatch("0x[0-9a-f]{1,16}", plain):
        return Polynomial(text, int(plain, 16), True)
    terms = plain.split("+")
    if len(terms) < 2 or not all(re.fullmatch(r"1|[xdz](\^?[0-9]{1,4})?", term) for term in terms):
        raise InputError(
            f"{quoted(text)} is not a polynomial: write Koopman hex (0xA6), a sum (x^4+x+1), none, "
            f"or one of {', '.join(NR_POLYNOMIALS)}"
        )
    powers = [0 if term == "1" else int(term[1:].lstrip("^") or 1) for term in terms]
    if len(set(powers)) < len(powers):
        raise InputError(f"the polynomial {text} has a term twice")
    if 0 not in powers:
        raise InputError(f"the polynomial {text} lacks the +1 term that every CRC has")
    require_range(f"the degree of {text}", max(powers), 1, MAX_CRC_BITS)
    return Polynomial(text, sum(1 << power for power in powers) >> 1, False)
