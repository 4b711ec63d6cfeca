"""UCIs that pass with too large an A. A CRC that starts at zero cannot see zeros in front of the payload."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from model.cli.advice.trials import sample_of
from model.errors import InputError
from model.files.llrs import Llrs
from model.notices import warn
from model.nr.code import NrCode
from model.nr.decoder import NrDecoded
from model.nr.encoder import encode

# The fewest leading zeros, summed over all payloads, that give a warning. Chance gives 7 once in 128 files.
_TELLING_ZEROS = 7


def warn_of_smaller_a(
    code: NrCode, llrs: Llrs, parts: list[NrDecoded], decode: Callable[[NrCode, Llrs], NrDecoded]
) -> None:
    """Warn if the UCIs that passed all begin with zeros, and pass without them too.

    `parts` is what `decode` made of `llrs`.
    """
    if code.link != "uci":
        return
    data = np.concatenate([part.data for part in parts])
    # The zero payload passes with every A, and a repeated one proves no more than its first frame.
    rows = np.flatnonzero(np.concatenate([part.passed for part in parts]) & data.any(axis=1))
    if not len(rows) or not (zeros := int(data[rows].any(axis=0).argmax())):
        return
    rows = rows[np.unique(data[rows], axis=0, return_index=True)[1]]
    if len(rows) < 2:
        return
    tried = sample_of(llrs[rows])
    payloads = data[rows[: len(tried)]]
    sent = encode(code, payloads)
    # The smallest A is tried first. It counts only if it gives the very same code bits.
    for dropped in range(zeros, (_TELLING_ZEROS - 1) // len(rows), -1):
        try:
            smaller = replace(code, a=code.a - dropped)
        except InputError:
            continue
        if (
            np.array_equal(encode(smaller, payloads[:, dropped:]), sent)
            and decode(smaller, tried).passed.all()
        ):
            begin = "a 0" if dropped == 1 else f"{dropped} zeros"
            return warn(
                f"every UCI that passes begins with {begin}, and they also pass with -A {smaller.a}: the CRC "
                "cannot see leading zeros, so check the payload's length"
            )
