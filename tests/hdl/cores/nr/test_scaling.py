"""The blocks that find and apply the gain, each against the model's function."""

import numpy as np
import pytest

from hdl.cores.nr.logarithm import Logarithms
from hdl.cores.nr.scaler import Scaler
from model.nr.gain import Gain, amplify, logarithm


def test_the_logarithm_of_every_magnitude(simulate):
    block = Logarithms()

    async def bench(ctx):
        for magnitudes in np.minimum(np.arange(4100), 4096).reshape(-1, 4).tolist():
            ctx.set(block.sums, [{"magnitude": each} for each in magnitudes])
            await ctx.tick().repeat(block.delay)
            found = ctx.get(block.logs)
            assert [each.log for each in found] == logarithm(magnitudes).tolist()
            assert [each.nonzero for each in found] == [each > 0 for each in magnitudes]

    simulate(block, bench)


@pytest.mark.parametrize("llr_bits", [4, 6, 12])
def test_the_scaler(simulate, llr_bits):
    block, rng = Scaler(llr_bits), np.random.default_rng(llr_bits)

    async def bench(ctx):
        for _ in range(400):
            sums = np.rint(rng.uniform(-1, 1, 4) * 4096 ** rng.random()).astype(int)
            log, least = int(rng.integers(-210, 90)), int(rng.integers(3))
            ctx.set(block.gain, {"log": log, "least": least})
            logs = [
                {"log": int(logarithm(abs(x))), "nonzero": x != 0, "negative": x < 0} for x in sums.tolist()
            ]
            ctx.set(block.logs, logs)
            await ctx.tick().repeat(1 + block.delay)
            found = [each.llr.magnitude * (1 - 2 * each.llr.negative) for each in ctx.get(block.scaled)]
            assert found == amplify(sums, Gain(np.array(log), np.array(least)), llr_bits).tolist()

    simulate(block, bench)
