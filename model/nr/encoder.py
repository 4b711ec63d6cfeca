"""The 5G transmitter, from a payload to the E bits that go to the scrambler."""

import numpy as np
from numpy.typing import ArrayLike

from model.codes.encoder import Bits, as_frames, polar_transform
from model.decoding.sorted_list import PARITY_PERIOD
from model.errors import InputError
from model.nr.code import NrCode


def encode(code: NrCode, payloads: ArrayLike) -> Bits:
    """The bits to send (frames, E) for `payloads` (frames, A)."""
    frames = as_frames(payloads, code.a, "the payloads")
    if ((frames != 0) & (frames != 1)).any():
        raise InputError("payload bits must be 0 or 1")
    sent = polar_transform(place(code, segment(code, frames.astype(np.uint8))))[..., code.block.sources]
    joined = sent.reshape(len(frames), code.blocks * code.block.e)
    return np.pad(joined, ((0, 0), (0, code.e % code.blocks)))


def segment(code: NrCode, payloads: Bits) -> Bits:
    """(frames, blocks, K less the CRC): the padded payload of each block."""
    padded = np.pad(payloads, ((0, 0), (code.padding, 0) if code.blocks == 2 else (0, code.padding)))
    return padded.reshape(len(payloads), code.blocks, padded.shape[1] // code.blocks)


def crc_bits(code: NrCode, data: Bits) -> Bits:
    """The CRC (..., width) that follows a block's `data`. A DCI's has the leading ones and the RNTI."""
    if code.link != "dci":
        return code.crc.compute(data)
    ones = np.ones((*data.shape[:-1], code.crc.width), np.uint8)
    mask = (code.rnti >> np.arange(code.crc.width)[::-1] & 1).astype(np.uint8)
    return code.crc.compute(np.concatenate([ones, data], axis=-1)) ^ mask


def place(code: NrCode, data: Bits) -> Bits:
    """u (..., N) for a block's `data`: the interleaved data and CRC, and the parity-check bits."""
    block = code.block
    u = np.zeros((*data.shape[:-1], block.n), np.uint8)
    u[..., block.information] = np.concatenate([data, crc_bits(code, data)], axis=-1)[..., block.order]
    for position in np.flatnonzero(block.parity):
        earlier = slice(position % PARITY_PERIOD, position, PARITY_PERIOD)
        u[..., position] = np.bitwise_xor.reduce(u[..., earlier] & block.information[earlier], axis=-1)
    return u
