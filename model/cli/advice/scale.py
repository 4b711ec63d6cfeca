"""LLRs that fixed point loses: zeros, values that round to zero, and 16-bit samples that saturate."""

import numpy as np

from model.architecture import Architecture
from model.files.llrs import LlrFile
from model.notices import warn

# A mean magnitude at which rounding costs next to nothing, in steps of the core's integers.
_AMPLE_STEPS = 8


def warn_of_empty_frames(file: LlrFile) -> None:
    """Warn of frames that hold only zeros."""
    if len(empty := np.flatnonzero(~file.llrs.any(axis=1))):
        warn(
            f"every LLR is 0 in {len(empty)} of the {len(file.llrs)} frames of {file.path}, first in frame "
            f"{empty[0]}: such a frame holds no signal, even if it passes its CRCs"
        )


def warn_of_small_llrs(file: LlrFile, architecture: Architecture) -> None:
    """Warn if a frame loses most of its LLRs to rounding."""
    if file.raw or architecture.arithmetic != "fixed":
        return
    step, llrs = 0.5**architecture.fraction_bits, file.llrs
    present = (llrs != 0).sum(axis=1)
    lost = present - (llrs >= step / 2).sum(axis=1) - (llrs <= -step / 2).sum(axis=1)
    if len(small := np.flatnonzero(2 * lost > present)):
        frame = np.abs(llrs[small[0]])
        factor = min(_AMPLE_STEPS * step / max(np.median(frame[frame > 0]), 1e-300), 1e300)
        warn(
            f"{'all' if (lost == present)[small].all() else 'most'} LLRs round to 0 in {len(small)} of the "
            f"{len(llrs)} frames of {file.path}, as they are too small for the step of {step:g} that "
            f"--fraction-bits {architecture.fraction_bits} gives, and zeros pass the CRCs: scale "
            f"them by about {float(f'{factor:.0e}'):g}, or decode with --arithmetic minsum"
        )


def warn_of_saturation(file: LlrFile, architecture: Architecture) -> None:
    """Warn if most 16-bit samples are beyond a core's integers, which leaves the decoder only their signs."""
    if file.llr_format != "int16" or architecture.arithmetic != "fixed":
        return
    sizes = np.abs(file.llrs)
    if (sizes > architecture.llr_limit).mean() > 0.5 and np.ptp(sizes) > 1:
        warn(
            f"most LLRs in {file.path} saturate at ±{architecture.llr_limit}, as --llr-format int16 gives a "
            f"core's integers and q is {architecture.llr_bits}: divide them by about "
            f"{np.median(sizes) / _AMPLE_STEPS:.0f}, or decode with --arithmetic minsum"
        )
