"""The 5G receiver, from E LLRs to a payload and a verdict. In fixed point it is the core, bit for bit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import DENSE_PARALLELISM, LARGEST_NODE, Architecture
from model.codes.encoder import Bits, as_frames
from model.decoding.arithmetic import FLOAT_LIMIT, Llrs
from model.decoding.sorted_list import Candidates, list_decode
from model.errors import InputError
from model.nr.block import Mask
from model.nr.choice import Choice, choose, path_metric, slack_for
from model.nr.code import NrCode
from model.nr.detection import dtx_budget, least_nonzero, stands_out
from model.nr.encoder import segment
from model.nr.gain import has_fine_llrs
from model.nr.scaling import INPUT_LIMIT, fits_input, quantize, recover, scale, surcharge

DEFAULT_ARCHITECTURE = Architecture(list_size=8, llr_bits=6, lanes=4, dense=True)

# LLRs in flight at once, which bounds memory however many frames a call brings.
_BATCH_LLRS = 1 << 21


@dataclass(frozen=True)
class NrDecoded:
    """What the receiver made of each frame."""

    data: Bits
    """(frames, A); zeros for a block that failed."""
    passed: Mask
    """(frames,); every block passed."""
    blocks_passed: NDArray[np.int64]
    """(frames,); how many did."""
    rnti: NDArray[np.int64]
    """(frames,); the RNTI of a DCI that passed, or else 0."""
    retried: Mask
    """(frames,); an adaptive decoder failed a block with one path, and went on to the list."""


def decode(
    code: NrCode, llrs: ArrayLike, architecture: Architecture | None = None, *, raw: bool = False
) -> NrDecoded:
    """Decode `llrs` (frames, E), where a positive LLR means 0. The default is the core with L=8 and q=6.

    The LLRs are real values at any scale, or with `raw` the core's integers from −128 to 127.
    """
    architecture = nr_architecture(architecture or DEFAULT_ARCHITECTURE)
    frames = as_frames(llrs, code.e, "the LLRs")
    batch = max(1, _BATCH_LLRS // max(code.e, code.blocks * code.block.n * architecture.list_size))
    parts = [
        _decode_batch(code, _receive(some, architecture, raw), architecture)
        for some in np.split(frames, range(batch, len(frames), batch))
    ]
    return NrDecoded(*map(np.concatenate, zip(*parts, strict=True)))


def nr_architecture(architecture: Architecture) -> Architecture:
    """`architecture` as the 5G chain uses it: dense if in fixed point, since there is no other core."""
    refuse_other_cores(vars(architecture))
    as_it_is = architecture.dense or architecture.arithmetic != "fixed"
    return architecture if as_it_is else replace(architecture, dense=True)


def refuse_other_cores(choices: Mapping[str, object]) -> None:
    """Refuse those fields of an Architecture that the 5G core does not have."""
    for field, flag in {
        "folded": "--folded",
        "fast": "--fast",
        "double_frame": "--df",
        "harq": "--harq",
    }.items():
        if choices.get(field):
            raise InputError(f"--nr has the dense datapath alone, so it cannot go with {flag}")


def largest_node(code: NrCode, architecture: Architecture) -> int:
    """The most bits that are decided at once."""
    if not nr_architecture(architecture).dense:
        return 1
    return min(LARGEST_NODE, architecture.parallelism or DENSE_PARALLELISM, code.block.n // 2)


def _receive(llrs: NDArray, architecture: Architecture, raw: bool) -> Llrs:
    values = llrs.astype(np.float64)
    if np.isnan(values).any():
        raise InputError("an LLR is NaN")
    if raw and not fits_input(values).all():
        wrong = values[~fits_input(values)][0]
        raise InputError(
            f"raw 5G LLRs must be whole numbers from {-INPUT_LIMIT - 1} to {INPUT_LIMIT}, not {wrong:g}"
        )
    if architecture.arithmetic == "fixed":
        return quantize(values).astype(np.float64)
    return np.clip(values, -FLOAT_LIMIT, FLOAT_LIMIT)


def _decode_batch(code: NrCode, llrs: Llrs, architecture: Architecture) -> tuple[ArrayLike, ...]:
    """The fields of NrDecoded. The blocks of all frames are decoded side by side, a row each."""
    frames, block = len(llrs), code.block
    sums = recover(code, llrs).reshape(-1, block.n)
    total, roots = np.abs(sums).sum(axis=1), scale(block, sums, architecture)
    padding = np.tile(segment(code, np.ones((1, code.a), np.uint8))[0] == 0, (frames, 1))
    slack, node = slack_for(code, total, architecture), largest_node(code, architecture)
    heard = np.count_nonzero(sums, axis=1) >= least_nonzero(block)
    bits, good, rnti = np.zeros(padding.shape, np.uint8), np.zeros(len(sums), bool), np.zeros(len(sums), int)
    fixed = architecture.arithmetic == "fixed"

    def dtx_test(rows: NDArray[np.intp], candidates: Candidates, choice: Choice) -> Mask:
        """In floating point, the test looks at the LLRs that the default core would decode."""
        if fixed:
            return path_metric(candidates, choice) <= dtx_budget(code, roots[rows], architecture.llr_bits)
        own = scale(block, recover(code, quantize(llrs[rows]).astype(float))[:, 0], DEFAULT_ARCHITECTURE)
        codewords = candidates.codewords[np.arange(len(rows)), choice.rank]
        return stands_out(code, own, codewords, DEFAULT_ARCHITECTURE.llr_bits)

    def attempt(decoder: Architecture) -> None:
        rows = np.flatnonzero(~good & heard)
        if len(rows):
            candidates = list_decode(
                roots[rows],
                block.information,
                decoder,
                node,
                block.parity,
                surcharge=surcharge(decoder),
                skips_prefix=not code.dtx,
                fine=fixed and has_fine_llrs(block),
            )
            choice = choose(code, candidates, padding[rows], slack[rows], fixed)
            if code.dtx:
                choice = choice.only(dtx_test(rows, candidates, choice))
            bits[rows], good[rows], rnti[rows], _ = choice

    attempt(architecture.first_try)
    retried = ~good & (architecture.first_try != architecture)
    if retried.any():
        attempt(architecture)
    passed, retried = (flags.reshape(frames, code.blocks) for flags in (good, retried))
    data = bits[~padding].reshape(frames, code.a)
    return data, passed.all(axis=1), passed.sum(axis=1), rnti[:: code.blocks], retried.any(axis=1)
