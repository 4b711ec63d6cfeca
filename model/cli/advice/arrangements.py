"""LLRs that fit the frame's length but stand in another order: which flag or step would put them right?"""

from collections.abc import Callable, Iterator

import numpy as np

from model.cli.advice.trials import convincing_bits, sample_of
from model.codes.code import Code
from model.files.llrs import LlrFile, Llrs
from model.files.recovered import as_sent, recovered_length
from model.notices import warn
from model.nr.code import NrCode

_CLEARLY_BETTER = 1.5

# What the file seems to hold and what to do then, and the first frames as the decoder would get them.
_Reading = tuple[str, Llrs]


def warn_of_other_arrangements(
    file: LlrFile, code: Code | NrCode, for_decoder: Callable[[Llrs], Llrs], *, recovered: bool
) -> bool:
    """Warn if the frames decode far better when they are arranged in another way, and say whether they do.

    `for_decoder` puts frames of the file into the decoder's order, as the user's flags ask.
    """
    readings = [(what, for_decoder(llrs)) for what, llrs in _symbol_readings(file) if len(llrs)]
    if isinstance(code, NrCode):
        readings += _recovery_readings(file.llrs, code, recovered)
    if not readings:
        return False
    given = _fit(code, for_decoder(sample_of(file.llrs)))
    for what, llrs in readings:
        if _fit(code, llrs) > _CLEARLY_BETTER * given:
            warn(f"{file.path} seems to hold {what}. Read so, its frames fit the code far better")
            return True
    return False


def _fit(code: Code | NrCode, llrs: Llrs) -> float:
    """How well the frames fit the code, in bits of evidence per LLR.

    Counting passed CRCs would not do, as a code of low rate corrects many misplaced LLRs.
    """
    return float(convincing_bits(code, llrs).sum() / max(np.count_nonzero(llrs), 1))


def _symbol_readings(file: LlrFile) -> Iterator[_Reading]:
    length = file.llrs.shape[1]
    if not file.from_symbols:
        if len(file.llrs) == 2:
            yield "I and Q, not two frames: give --iq", file.llrs.T.reshape(2, length)
        return
    real, imaginary = np.clip(sample_of(file.llrs), -1e30, 1e30).reshape(-1, 2).T
    turned = np.where(np.arange(len(real)) % 2, -real, real)
    for what, values in {
        "Q before I: swap the parts of each symbol": np.column_stack([imaginary, real]),
        "conjugated symbols: negate the imaginary parts": np.column_stack([real, -imaginary]),
        "BPSK symbols, of one bit each: save their real parts alone": real,
        "π/2-BPSK symbols, of one bit each: demap them to real LLRs": turned + imaginary,
    }.items():
        yield what, _first_frames(values, length)


def _recovery_readings(llrs: Llrs, code: NrCode, recovered: bool) -> Iterator[_Reading]:
    length = recovered_length(code)
    if recovered:
        if llrs.size % code.e == 0:
            yield "LLRs before rate recovery: leave out --recovered", _first_frames(llrs, code.e)
    elif llrs.size % length == 0:
        # A file that happens to have E rows was read by columns.
        for values in [llrs, llrs.T] if len(llrs) in (length, code.block.n) else [llrs]:
            yield "LLRs after rate recovery: give --recovered", as_sent(code, _first_frames(values, length))


def _first_frames(values: Llrs, length: int) -> Llrs:
    return sample_of(values.ravel()[: values.size // length * length].reshape(-1, length))
