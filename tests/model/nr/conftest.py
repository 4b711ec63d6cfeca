import numpy as np
import pytest

from model import encode_nr


@pytest.fixture
def send():
    """Random payloads, and their true LLRs at an Es/N0 in dB for each QPSK symbol."""

    def send(code, esn0_db, frames, seed=0):
        rng, ratio = np.random.default_rng(seed), 10 ** (esn0_db / 10)
        payloads = rng.integers(0, 2, (frames, code.a))
        symbols = 1 - 2.0 * encode_nr(code, payloads)
        return payloads, 2 * ratio * symbols + 2 * ratio**0.5 * rng.standard_normal(symbols.shape)

    return send
