"""5G LLRs after rate recovery: N for each code block, in the order of the codeword."""

from pathlib import Path

import numpy as np

from model.files.llrs import Llrs
from model.notices import warn
from model.nr.block import Mode
from model.nr.code import NrCode


def recovered_length(code: NrCode) -> int:
    return code.blocks * code.block.n


def as_sent(code: NrCode, recovered: Llrs) -> Llrs:
    """LLRs (frames, E) from which rate recovery gives `recovered` (frames, blocks · N) again.

    Each value goes to the first place at which its code bit was sent, and the repetitions get 0. The values
    of punctured and shortened bits are dropped, as the decoder knows those itself.
    """
    block = code.block
    positions, places = np.unique(block.sources, return_index=True)
    sent = np.zeros((len(recovered), code.e))
    for index in range(code.blocks):
        sent[:, index * block.e + places] = recovered[:, index * block.n + positions]
    return sent


def warn_of_unsent_values(code: NrCode, recovered: Llrs, path: Path) -> None:
    """Warn if the bits that were not sent have values that rate recovery never gives them."""
    unsent = recovered.reshape(-1, code.block.n)[:, code.block.unsent]
    punctured = code.block.mode is Mode.PUNCTURING
    if (unsent != 0 if punctured else unsent < 0).any():
        what = "punctured bits are not 0" if punctured else "shortened bits are negative"
        warn(
            f"in {path}, some LLRs of {what}, and are ignored: --recovered takes the codeword's order, after "
            f"the sub-block interleaver is undone. Check that, the sign, and E={code.e}"
        )
