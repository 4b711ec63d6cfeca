"""The two CRC blocks, the survivor memory, the tracer and the sender, each alone."""

import numpy as np
import pytest

from hdl.cores.parallel.crc_bank import CrcBank
from hdl.cores.parallel.sender import Sender
from hdl.cores.parallel.survivors import Survivors
from hdl.cores.parallel.syndromes import Syndromes
from hdl.cores.parallel.tracer import Tracer
from model import Architecture, design_code
from model.codes.encoder import place, polar_transform
from model.timing.parallel.readout import list_pieces
from model.timing.parallel.schedule import compile_schedule
from model.timing.parallel.steps import ListOp

CODE = design_code(128, 70, crc="5,11")
DATA = np.random.default_rng(0).integers(0, 2, 70)
BITS = place(CODE, DATA)[0, CODE.information_mask]
PAPER, FAST = (
    compile_schedule(CODE, Architecture(folded=True)),
    compile_schedule(CODE, Architecture(fast=True)),
)


def number(bits):
    return sum(int(bit) << index for index, bit in enumerate(bits))


def node_words(schedule, bits):
    ends = np.cumsum([record.bits for record in schedule.records])
    pieces = zip(schedule.records, np.split(bits, ends[:-1]), strict=True)
    return [number(polar_transform(np.pad(own, (record.size - record.bits, 0)))) for record, own in pieces]


async def serve(ctx, port, words):
    """One clock of a survivor memory where the path of `words` changes slot at every record."""
    record = min(ctx.get(port.record), len(words) - 1)
    await ctx.tick()
    entries = [{"word": words[record], "parent": 1 - record % 2}, {"word": 0, "parent": record % 2}]
    ctx.set(port.entries, entries[::-1] if record % 2 else entries)


@pytest.mark.parametrize(("wrong_bit", "passes"), [(None, 0b01), (-1, 0b10), (-9, 0b00)])
def test_the_crc_bank_checks_a_path_and_its_sibling(wrong_bit, passes, simulate):
    bank, bits = CrcBank(PAPER), BITS.copy()
    if wrong_bit:
        bits[wrong_bit] ^= 1

    async def bench(ctx):
        ctx.set(bank.parts[0], 1)
        ctx.set(bank.steps.write.list_op, ListOp.SUBMIT)
        await ctx.tick()
        ctx.set(bank.steps.write.list_op, ListOp.NONE)
        for _ in range(2 * len(CODE.segments[1].positions) + 2):
            assert not ctx.get(bank.done)
            await serve(ctx, bank.survivors, bits.tolist())
        assert ctx.get(bank.done) == 1
        await ctx.tick()
        slot = (len(bits) - 1) % 2
        assert ctx.get(bank.passes[slot::2]) == passes
        assert ctx.get(bank.passes[1 - slot :: 2]) == 0b01  # the other path is all zeros

    simulate(bank, bench)


def test_syndromes_follow_their_paths(simulate, issue):
    block, wrong = Syndromes(FAST), BITS.copy()
    wrong[0] ^= 1
    words = node_words(FAST, BITS), node_words(FAST, wrong)

    async def bench(ctx):
        for record in FAST.parts[0].records:
            await issue(ctx, block, commit=1, record=record)
            for slot in range(2):
                ctx.set(block.words[slot], words[(slot + record) % 2][record])
                ctx.set(block.parents[slot], 1 - slot)
            passes = ctx.get(block.passes)
            ctx.set(block.steps.prepare, {})
            await ctx.tick()
            for slot in range(2):
                ctx.set(block.parents[slot], slot)
        assert passes == 1 << record % 2

    simulate(block, bench)


def test_the_survivor_memory_keeps_frames_apart(simulate, issue):
    memory = Survivors(FAST, readers=1)
    (port,) = memory.readers

    async def bench(ctx):
        for slot, record in np.ndindex(2, 5):
            await issue(ctx, memory, commit=1, slot=slot, record=record)
            ctx.set(memory.words[1], 100 * slot + record)
            ctx.set(memory.origins[1], record % 2)
            await ctx.tick()
        for slot, record in np.ndindex(2, 5):
            ctx.set(port.slot, slot)
            ctx.set(port.record, record)
            await ctx.tick()
            assert ctx.get(port.entries[1].as_value()) == 100 * slot + record | record % 2 << 16

    simulate(memory, bench)


@pytest.mark.parametrize("schedule", [PAPER, FAST])
def test_the_tracer_gathers_the_survivors_data(schedule, simulate):
    tracer, words, pieces = Tracer(schedule), node_words(schedule, BITS), list_pieces(schedule)

    async def bench(ctx):
        data = 0
        for index, part in enumerate(schedule.parts):
            ctx.set(tracer.ended, 1)
            ctx.set(
                tracer.outcome,
                {"slot": 1, "part": index, "verdict": {"passed": 1, "path": part.records[-1] % 2}},
            )
            await serve(ctx, tracer.survivors, words)
        ctx.set(tracer.ended, 0)
        for _ in range(200):
            await serve(ctx, tracer.survivors, words)
            if ctx.get(tracer.pieces.valid):
                data |= ctx.get(tracer.pieces.bits) << 32 * pieces[ctx.get(tracer.pieces.piece)].beat
            if ctx.get(tracer.traced):
                break
        assert (ctx.get(tracer.traced), ctx.get(tracer.segments), data) == (0b10, 2, number(DATA))

    simulate(tracer, bench)


@pytest.mark.parametrize("segments", [0, 1, 2])
def test_the_sender_zeroes_from_the_failed_segment_on(segments, simulate):
    sender, rng = Sender(FAST), np.random.default_rng(segments)
    ends = [0, *(segment.data.stop for segment in CODE.segments)]

    async def bench(ctx):
        for index, piece in enumerate(list_pieces(FAST)):
            own = number(DATA[: ends[piece.segment + 1]]) ^ number(DATA[: ends[piece.segment]])
            for port, value in [("valid", 1), ("piece", index), ("bits", own >> 32 * piece.beat & 2**32 - 1)]:
                ctx.set(getattr(sender.pieces, port), value)
            await ctx.tick()
        for port, value in [(sender.traced, 1), (sender.segments, segments), (sender.tags[0], 77)]:
            ctx.set(port, value)
        await ctx.tick()
        ctx.set(sender.finished, 1)
        beats = []
        for _ in range(40):
            ctx.set(sender.m_axis_tready, ready := int(rng.integers(2)))
            if ready and ctx.get(sender.m_axis_tvalid):
                beats.append(
                    [ctx.get(getattr(sender, f"m_axis_t{n}")) for n in ("data", "last", "id", "user")]
                )
            await ctx.tick()
        data, status = number(DATA[: ends[segments]]), segments << 8 | (segments == 2)
        assert beats == [[data >> 32 * i & 2**32 - 1, i == 2, 77, status * (i == 2)] for i in range(3)]

    simulate(sender, bench)
