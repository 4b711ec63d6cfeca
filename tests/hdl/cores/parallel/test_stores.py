"""The receiver, the LLR store and the partial sums, each alone."""

from dataclasses import asdict

import numpy as np
import pytest

from hdl.cores.parallel.llr_store import LlrStore
from hdl.cores.parallel.partial_sums import PartialSums
from hdl.cores.parallel.receiver import Receiver
from model import Architecture, design_code
from model.codes.encoder import polar_transform
from model.timing.parallel.plan import Plan
from model.timing.parallel.schedule import compile_schedule
from model.timing.parallel.steps import LlrOp


def packed(values, bits):
    return sum(int(value) % (1 << bits) << bits * lane for lane, value in enumerate(values))


@pytest.mark.parametrize(("lanes", "llr_bits"), [(1, 8), (4, 5), (16, 12), (32, 8)])
def test_the_receiver_saturates_and_reads_back_both_halves(lanes, llr_bits, simulate):
    architecture = Architecture(folded=True, lanes=lanes, llr_bits=llr_bits)
    receiver = Receiver(Plan.of(design_code(32, 8, crc="4"), architecture), 32, 4, banks=2)
    bits, limit = (8 if llr_bits <= 8 else 16), architecture.llr_limit
    frames = np.random.default_rng(0).integers(-128, 128, (2, 32)) << bits - 8 >> np.arange(32) % bits
    frames[:, 0] = -1 << bits - 1

    async def send(ctx, llrs):
        for index, beat in enumerate(beats := llrs.reshape(-1, lanes)):
            for port, value in [
                ("taken", 1),
                ("tdata", packed(beat, bits)),
                ("tlast", index == len(beats) - 1),
            ]:
                ctx.set(getattr(receiver, port), value)
            whole = ctx.get(receiver.whole)
            await ctx.tick()
        ctx.set(receiver.taken, 0)
        return whole

    async def bench(ctx):
        assert not await send(ctx, np.zeros(64, int))
        ctx.set(receiver.keep, 1)
        for bank, frame in enumerate(frames):
            ctx.set(receiver.bank, bank)
            assert await send(ctx, frame)
        await ctx.tick()
        expected = (np.minimum(abs(frames), limit) | (frames < 0) << llr_bits - 1).reshape(2, 2, 4, 4)
        for bank, word in np.ndindex(2, 4):
            ctx.set(receiver.read_bank, bank)
            ctx.set(receiver.read_word, word)
            await ctx.tick()
            assert [ctx.get(receiver.a), ctx.get(receiver.b)] == [
                packed(x, llr_bits) for x in expected[bank, :, word]
            ]

    simulate(receiver, bench)


def test_the_llr_store_gives_the_halves_of_the_path_pointed_to(simulate, issue):
    store = LlrStore(Plan.of(design_code(64, 8, crc="4"), Architecture(fast=True, parallelism=4)))
    stages = {stage: np.random.default_rng(stage).integers(0, 256, (2, 1 << stage)) for stage in range(1, 6)}

    async def bench(ctx):
        for stage, llrs in stages.items():
            for word in range(max(1, 1 << stage >> 2)):
                await issue(ctx, store, llr_op=LlrOp.F, stage=stage, word=word)
                for port, own in zip(store.results, llrs, strict=True):
                    ctx.set(port, packed(own[4 * word :][:4], 8))
                await ctx.tick()
        for stage, llrs in stages.items():
            ctx.set(store.holders[0], 1)
            for word in range(max(1, 1 << stage >> 3)):
                await issue(ctx, store, stage=stage - 1, word=word)
                for path, holder in enumerate([1, 0]):
                    for port, half in zip(
                        [store.a[path], store.b[path]], llrs[holder].reshape(2, -1), strict=True
                    ):
                        assert ctx.get(port[: 8 * len(half)]) == packed(half[4 * word :][:4], 8)

    simulate(store, bench)


@pytest.mark.parametrize("keywords", [{}, {"folded": True}, {"folded": True, "double_frame": True}])
def test_the_partial_sums_are_the_left_childs_codeword(keywords, simulate, issue):
    code = design_code(64, 56, crc="2,2,2,2")
    schedule, u = (
        compile_schedule(code, Architecture(list_size=1, **keywords)),
        np.random.default_rng(2).integers(0, 2, 64),
    )
    sums, plan = PartialSums(schedule.plan), schedule.plan

    async def bench(ctx):
        decided = 0
        for step in schedule.steps:
            if step.commit:
                ctx.set(sums.words[0], int(u[decided]))
                decided += 1
            await issue(ctx, sums, **{key: value for key, value in asdict(step).items() if key != "stop"})
            if step.llr_op is LlrOp.G:
                end = decided >> step.stage << step.stage
                wanted = polar_transform(u[end - (1 << step.stage) : end])[step.word * plan.width :][
                    : plan.width
                ]
                port = sums.top if step.stage >= plan.root else sums.paths[0]
                assert ctx.get(port[: len(wanted)]) == packed(wanted, 1)
            await ctx.tick()

    simulate(sums, bench)
