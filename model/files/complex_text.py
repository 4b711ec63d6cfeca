"""Complex numbers in text: the spellings of MATLAB, Octave, NumPy, Julia and printf, brought to one."""

import re

_PROBED_CHARACTERS = 1 << 18
_UNSIGNED = r"(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|inf|nan)"
_SIGNED = rf"[-+]?{_UNSIGNED}"
_FACTOR = rf"(?:{_SIGNED}|\( *+{_SIGNED} *+\))"
_UNIT = r"(?:im|[ij])"
# Such as j*(2), 1i*2, j2, 2*j and 2i. A unit alone is a number only after a real part, as in 1+i.
_IMAGINARY = (
    rf"(?:1?{_UNIT} *+\* *+(?P<after>{_FACTOR})|(?P<before>{_FACTOR})(?: *+\* *+1?)?{_UNIT}"
    rf"|(?(real){_UNIT}(?P<joined>{_FACTOR})?|(?!)))"
)
_SUM = re.compile(
    r"(?<![\w.])(?P<bracket>(?:(?:np|numpy)\.complex\d++)?\( *+)?"
    rf"(?:(?P<real>{_SIGNED}) *+(?P<sign>[-+]) *+)?{_IMAGINARY}(?![\w.*])(?(bracket) *+\))",
    re.I,
)
_PAIR = rf"\( *+({_SIGNED}) *+, *+({_SIGNED}) *+\)"
_CALL = re.compile(rf"\bcomplex{_PAIR}", re.I)
_OCTAVE_PAIR = re.compile(_PAIR, re.I)
_OCTAVE_TYPE = re.compile(r"^# type: (?:float )?complex", re.M)
_ANY_SPELLING = re.compile(r"[\d.)*+-](?:im|[ij])\b|[ij] ?\*|[-+] ?[ij][-(\d]|complex", re.I)
_COMMA_IN_IMAGINARY = re.compile(r"\d *+[-+] *+(?:\d++,\d++(?:e[-+]?\d++)?[ij]|1?[ij]\*?\(-?\d++,\d)", re.I)
_COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=\d)")


def with_plain_complex(text: str) -> tuple[str, bool]:
    """`text` with each complex number as one word such as 1-2j, and whether it has any. Lines stay lines."""
    if not _ANY_SPELLING.search(text[:_PROBED_CHARACTERS]):
        return text, False
    if _COMMA_IN_IMAGINARY.search(text[:_PROBED_CHARACTERS]):
        text = _COMMA_IN_NUMBER.sub(".", text)
    text, sums = _SUM.subn(_from_sum, text)
    pair = _OCTAVE_PAIR if _OCTAVE_TYPE.search(text) else _CALL
    text, pairs = pair.subn(lambda match: _word(match[1], match[2]), text)
    return text, sums + pairs > 0


def _from_sum(match: re.Match[str]) -> str:
    factor = (match["after"] or match["before"] or match["joined"] or "1").strip("( )")
    return _word(match["real"] or "0", (match["sign"] or "") + factor)


def _word(real: str, imaginary: str) -> str:
    """`imaginary` may begin with two signs, as in 1+-2j."""
    digits = imaginary.lstrip("+-")
    negative = imaginary.removesuffix(digits).count("-") % 2
    return f"{real}{'-' if negative else '+'}{digits.lower()}j"
