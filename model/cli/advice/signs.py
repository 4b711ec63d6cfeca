"""Numbers that lack their signs. Taken for LLRs they give the zero word, which passes every CRC."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from model.cli.advice.trials import sample_of
from model.files.llrs import REAL_FORMATS, LlrFile, Llrs, twos_complement
from model.notices import note, warn

_LARGEST_WORD = 2.0**53


@dataclass(frozen=True, eq=False)
class _Reading:
    """What the numbers may be, what to do then, and the LLRs that this gives for the first frames."""

    what: str
    remedy: str
    llrs: Llrs
    evident: bool = False
    """The numbers alone show it, so it is worth a warning even if the frames are too noisy to decode."""


def warn_of_missing_signs(file: LlrFile, word_bits: int, decodes: Callable[[Llrs], int]) -> bool:
    """Warn if the file holds something other than signed LLRs, and say whether it does.

    `decodes(llrs)` counts the frames that decode beyond doubt. `word_bits` is the width of a core's input.
    """
    sample = sample_of(file.llrs)
    readings = list(_readings(file, np.clip(sample, -_LARGEST_WORD, _LARGEST_WORD), word_bits))
    counts = [decodes(reading.llrs) for reading in readings]
    if any(counts) and max(counts) > 2 * decodes(sample):
        best = next(one for one, count in zip(readings, counts, strict=True) if 2 * count > max(counts))
        warn(
            f"{file.path} seems to hold {best.what}: {best.remedy}. Read so, its frames decode to other bits"
        )
    elif evident := [f"{reading.what} ({reading.remedy})" for reading in readings if reading.evident]:
        warn(
            f"{file.path} holds no negative LLR, so it can only give the zero word. "
            f"It looks like {' or '.join(evident)}"
        )
    else:
        if file.llrs.min() >= 0 and file.llrs.any():
            note(f"{file.path} holds no negative LLR, so it can only give the zero word")
        return False
    return True


def _readings(file: LlrFile, sample: Llrs, word_bits: int) -> Iterator[_Reading]:
    """The likelier first."""
    low, high = file.llrs.min(), file.llrs.max()
    if file.llr_format in ("uint8", "offset") and (np.abs(sample) > 64).mean() > 0.5:
        other = "offset" if file.llr_format == "uint8" else "uint8"
        yield _byte_reading(other, (sample + 128 * (other == "uint8")) % 256)
    if low >= 0 and high == 1 and np.isin(sample, (0, 1)).all():
        remedy = "as LLRs, a 0 bit is positive and a 1 bit negative"
        yield _Reading("only 0 and 1, like bits", remedy, 1 - 2 * sample, True)
    elif 0 <= low < high <= 1:
        odds = np.log(np.maximum(1 - sample, 1e-12) / np.maximum(sample, 1e-12))
        yield _Reading("probabilities", "if p is the chance of a 1, the LLR is ln((1-p)/p)", odds, True)
        yield _Reading("probabilities", "if p is the chance of a 0, the LLR is ln(p/(1-p))", -odds)
    elif 0 <= low and high < _LARGEST_WORD and (sample == np.round(sample)).all():
        if low < high or high > 1000:
            yield from _words(file, sample, int(high), word_bits)
    elif 0 <= low < high:
        ratios, wide = np.log(np.maximum(sample, 1e-300)), (sample < 0.5).mean() > 0.2 and high > 100
        yield _Reading("likelihood ratios", "the LLR is ln(r), where r is P(0)/P(1)", ratios, bool(wide))
        yield _Reading("likelihood ratios", "the LLR is -ln(r), where r is P(1)/P(0)", -ratios)
    bottom, top = np.quantile(sample, [0.1, 0.9])
    if bottom < top and -bottom < top / 2:
        middle = float(f"{(bottom + top) / 2:.2g}")
        what = f"values around about {middle:g}, not around 0"
        yield _Reading(what, "subtract that from each", sample - middle)
        yield _Reading(what, "subtract each from that, as a positive LLR means 0", middle - sample)


def _words(file: LlrFile, sample: Llrs, high: int, word_bits: int) -> Iterator[_Reading]:
    """Whole numbers of 0 or more."""
    distinct, places = np.unique(sample, return_inverse=True)
    digits = [str(int(value)) for value in distinct]
    longest, bits = len(digits[-1]), high.bit_length()

    def in_radix(radix: int, width: int) -> Llrs:
        words = np.array([int(word, radix) for word in digits], float)
        return twos_complement(words, width)[places].reshape(sample.shape)

    as_written = file.llr_format in REAL_FORMATS
    if as_written and longest >= 4 and not "".join(digits).strip("01"):
        yield _Reading("binary words", "give --llr-format binary", in_radix(2, longest), len(digits) > 1)
        return
    # Two's complement leaves a gap in the middle of its range, which LLRs of one sign do not have.
    quarters = np.bincount(np.minimum(sample * 4 / 2**bits, 3).astype(int).ravel(), minlength=4) / sample.size
    gap = bool(
        bits > 3
        and quarters[0] > 0.2
        and quarters[3] > 0
        and quarters[1] + quarters[2] < quarters[3] / 2 + 0.01
    )
    if bits == 8 and as_written:
        evident = gap or not (file.raw and word_bits > 8)
        formats = ("uint8", "offset") if gap else ("offset", "uint8")
        yield from (_byte_reading(name, sample, evident) for name in formats)
    else:
        remedy = f"subtract {1 << bits} from those of {1 << bits - 1} or more, and give --raw"
        if not as_written:
            remedy = f"give -q {bits}" if file.llr_format in ("hex", "binary") and 4 <= bits <= 12 else remedy
        elif bits > 3:
            remedy += ", or write them for --llr-format hex"
        yield _Reading(f"two's complement of {bits} bits", remedy, twos_complement(sample, bits), gap)
        what = f"offset binary of {bits} bits"
        remedy = f"subtract {1 << bits - 1} and give --raw (--llr-format offset subtracts 128)"
        yield _Reading(what, remedy, sample - (1 << bits - 1))
    if as_written and 2 <= longest <= 4:
        yield _Reading("hex words", "give --llr-format hex", in_radix(16, 4 * longest))


def _byte_reading(llr_format: str, values: Llrs, evident: bool = False) -> _Reading:
    remedy = f"give --llr-format {llr_format}"
    if llr_format == "uint8":
        return _Reading("two's complement as unsigned bytes", remedy, twos_complement(values, 8), evident)
    return _Reading("offset bytes, in which 128 means zero", remedy, values - 128, evident)
