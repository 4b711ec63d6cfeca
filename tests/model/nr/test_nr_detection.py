"""Nothing sent: silence, and the DTX test."""

from dataclasses import replace

import numpy as np
import pytest

from model import Architecture, InputError, NrCode, decode_nr, encode_nr, nr_descriptor
from model.codes.channel import Channel
from model.codes.encoder import polar_transform
from model.decoding.sorted_list import list_decode
from model.nr.decoder import DEFAULT_ARCHITECTURE as CORE
from model.nr.words import described
from sim.kernel.nr import decode_nr_integers

FLOATING = Architecture(list_size=8, arithmetic="minsum")
SHORT = NrCode("uci", 16, 64, dtx=True)


def noise(code, deviation, frames):
    samples = np.random.default_rng(code.e).standard_normal((frames, code.e), np.float32)
    return np.clip(np.rint(deviation * samples), -128, 127)


@pytest.mark.parametrize("architecture", [CORE, FLOATING])
@pytest.mark.parametrize("code", [NrCode("bch"), NrCode("uci", 32, 108)], ids=str)
def test_a_few_stray_llrs_do_not_pass_as_zeros(code, architecture):
    llrs = np.zeros((5, code.e))
    for count, frame in enumerate(llrs, 1):
        frame[: 7 * count : 7] = 1
    assert not decode_nr(code, llrs, architecture).passed.any()


@pytest.mark.parametrize(
    ("code", "share"),
    [
        (NrCode("bch"), 2**-21),
        (NrCode("dci", 12, 108, 0), 2**-21),
        (NrCode("dci", 40, 216, any_rnti=True), 0.03),
        (NrCode("uci", 32, 108), 2**-8),
        (NrCode("uci", 12, 54), 2**-3),
    ],
    ids=str,
)
def test_noise_of_any_level_passes_no_more_than_twice_the_documented_share(code, share):
    for deviation in 0.15, 0.2, 0.25, 0.3, 0.5, 1, 20, 1000:
        assert decode_nr_integers(code, CORE, noise(code, deviation, 3200)).passed.mean() <= 2 * share


def test_a_block_with_no_spare_llr_is_not_silent():
    code = NrCode("dci", 40, 64)
    payloads = np.random.default_rng(0).integers(0, 2, (20, code.a))
    llrs = 9 * (1 - 2 * encode_nr(code, payloads).astype(int))
    llrs[:, 5] = 0
    assert (decode_nr(code, llrs).data == payloads).all()


@pytest.mark.parametrize(("a", "e"), [(12, 21), (19, 48), (12, 60), (16, 64), (12, 108), (12, 256)])
def test_the_dtx_test_stops_noise(a, e):
    code = NrCode("uci", a, e, dtx=True)
    for deviation in 0.5, 0.6, 4, 25:
        assert decode_nr_integers(code, CORE, noise(code, deviation, 32_000)).passed.mean() <= 0.015
    assert decode_nr_integers(code, FLOATING, noise(code, 25, 32_000)).passed.mean() <= 0.015


@pytest.mark.parametrize("architecture", [CORE, FLOATING, replace(CORE, list_size=1, llr_bits=4)])
def test_the_dtx_test_keeps_faded_and_faint_words(architecture):
    rng = np.random.default_rng(0)
    payloads = rng.integers(0, 2, (300, SHORT.a))
    sent = encode_nr(SHORT, payloads)
    for llrs in Channel("16qam", "rayleigh:1").transmit(sent, 0.045, rng), 1 - 2.0 * sent:
        assert (decode_nr(SHORT, llrs, architecture).data == payloads).all()


def test_the_whole_path_metric_is_the_weight_of_the_signs_that_disagree():
    block, llrs = SHORT.block, np.random.default_rng(0).standard_normal((30, 64))
    dense = replace(FLOATING, dense=True)
    found = list_decode(llrs, block.information, dense, 16, block.parity, skips_prefix=False)
    assert not polar_transform(found.codewords)[..., ~(block.information | block.parity)].any()
    wanted = (np.abs(llrs)[:, None] * (found.codewords != (llrs < 0)[:, None])).sum(axis=-1)
    np.testing.assert_allclose(found.best_metric[:, None] + found.metrics, wanted)


def test_only_a_short_uci_heeds_the_dtx_bit():
    assert nr_descriptor(SHORT) == nr_descriptor(replace(SHORT, dtx=False)) | 1 << 51
    assert described(nr_descriptor(SHORT)) == SHORT
    for code in NrCode("bch"), NrCode("dci", 12, 108), NrCode("uci", 20, 64):
        assert described(nr_descriptor(code) | 1 << 51) == code == replace(code, dtx=True)
    with pytest.raises(InputError, match="dtx must be True or False"):
        NrCode("uci", 16, 64, dtx="no")
