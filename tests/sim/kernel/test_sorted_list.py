"""The compiled sorted list against the golden one: every candidate, in order, with its metric."""

import numpy as np
import pytest

from model import Architecture, quantize
from model.decoding.sorted_list import list_decode
from sim.kernel import layout
from sim.kernel.program import steps_for
from sim.kernel.sorted_list import SortedList

FRAMES = np.arange(40)


def compare(architecture, largest_node, rng, kept=None):
    length = 1 << int(rng.integers(3, 8))
    score = np.array([i.bit_count() for i in range(length)]) + rng.normal(0, rng.choice([0.2, 2]), length)
    information = score > np.quantile(score, rng.uniform(0.05, 0.95))
    dynamic = ~information & (rng.random(length) < rng.choice([0, 0.2]))
    llrs = rng.normal(rng.choice([0, 2]), 2, (len(FRAMES), length)) * rng.choice([0.3, 1, 30])
    llrs[0] = 0
    llrs = quantize(llrs, architecture) if architecture.arithmetic == "fixed" else llrs
    golden = list_decode(llrs.astype(float), information, architecture, largest_node, dynamic)
    steps = steps_for(information, architecture.most_forks, largest_node, dynamic)
    ours = SortedList(architecture, length, kept).decode(layout.to_rows(llrs), steps)
    codewords = np.stack(
        [layout.from_words(words, FRAMES) for words in ours.codewords.swapaxes(0, 1)], axis=1
    )
    np.testing.assert_array_equal(codewords, golden.codewords[:, :kept])
    np.testing.assert_allclose(layout.from_rows(ours.metrics, FRAMES), golden.metrics[:, :kept], atol=1e-9)
    np.testing.assert_allclose(ours.best_metric.reshape(-1)[FRAMES], golden.best_metric, atol=1e-9)


@pytest.mark.parametrize("seed", range(90))
def test_fixed_point_with_ties_and_saturation(seed):
    rng = np.random.default_rng(seed)
    architecture = Architecture(dense=True, list_size=1 << seed % 6, llr_bits=int(rng.choice([4, 4, 6, 12])))
    compare(architecture, int(rng.choice([1, 4, 16, 32])), rng, kept=[None, 8][seed // 6 % 2])


@pytest.mark.parametrize("seed", range(12))
def test_floating_point(seed):
    rng, size = np.random.default_rng(seed), 1 << seed % 6
    compare(Architecture(dense=True, list_size=size, arithmetic="minsum"), 16, rng)
    compare(Architecture(list_size=size, arithmetic="minsum"), 1, rng)
    compare(Architecture(list_size=size, arithmetic="exact"), 1, rng)
