"""The blocks that prepare a code, against the golden chain."""

import numpy as np
import pytest

from hdl.cores.nr.interleavers import InputOrder, Triangle
from hdl.cores.nr.masks import Masks
from hdl.cores.nr.sizes import Descriptor, Sizer
from model.nr.block import LIGHT_ROW_ABOVE, Block, Mode
from model.nr.code import LINKS, NrCode, sent_bits
from model.nr.gain import has_fine_llrs
from model.nr.words import DESCRIPTOR, described, pack
from model.timing.nr.preparation import mask_cycles, triangle_cycles


def sizes_of(code):
    block = code.block
    punctured = (block.n - block.e) * (block.mode is Mode.PUNCTURING)
    return {
        "legal": 1,
        "uplink": code.link == "uci",
        "dci": code.link == "dci",
        "short": block.parity_bits > 0,
        "split": code.blocks == 2,
        "a": code.a,
        "e": code.e,
        "rnti": code.rnti,
        "any_rnti": code.any_rnti,
        "dtx": code.dtx,
        "fine": has_fine_llrs(code.block),
        "data_bits": block.k - code.crc.width,
        "k": block.k,
        "sent": block.e,
        "n": block.n.bit_length() - 1,
        "length": block.n,
        "punctured": punctured,
        "span": punctured + block.e,
        "reach": max(block.n, block.e),
        "prefix": block.frozen_prefix,
        "light": block.parity_bits > 0 and block.e - block.k > LIGHT_ROW_ABOVE,
    }


def descriptors(rng, count):
    """Sizes on both sides of every border, and some that are far outside."""
    for _ in range(count):
        link = int(rng.choice(4, p=[0.05, 0.35, 0.57, 0.03]))
        a = int(rng.choice([1, 12, 20, 32, 40, 53, 140, 360, 1013, 1706, 2080]) + rng.integers(-1, 2))
        a = int(rng.choice([a, rng.integers(1, 141), rng.integers(12, 1707 if link == 2 else 20)]))
        least = sent_bits(LINKS[1 + (link == 2)], a).start
        power = 1 << int(rng.integers(5, 16))
        borders = [least, least * 16 // 7, least * 16 // 9, least + 187, 1088, 3 * power // 4, power]
        e = int(rng.choice([*borders, 9 * power // 8, rng.integers(2, 1200)]) + rng.integers(-2, 3))
        if link == 0 and rng.random() < 0.7:
            a, e = 32, 864 + (rng.random() < 0.2)
        rest = {
            "dtx": rng.integers(2),
            "rnti": rng.integers(1 << 16),
            "any_rnti": rng.integers(2),
            "reserved": rng.random() < 0.02,
        }
        yield pack(DESCRIPTOR, link=link, a=a, e=e, **rest)


@pytest.mark.parametrize(
    ("links", "count"), [(LINKS, 1000), (("dci",), 150), pytest.param(LINKS, 50_000, marks=pytest.mark.long)]
)
def test_sizes(simulate, links, count):
    sizer = Sizer(links)

    async def bench(ctx):
        for word in descriptors(np.random.default_rng(1), count):
            ctx.set(sizer.descriptor, Descriptor.from_bits(word))
            await ctx.tick().repeat(sizer.delay)
            code, got = described(word, links), ctx.get(sizer.sizes)
            expected = sizes_of(code) if code else {"legal": 0}
            assert {name: got[name] for name in expected} == expected, hex(word)

    simulate(sizer, bench)


async def start(ctx, block, cycles):
    """Start `block`, which has to be ready after just that many cycles."""
    ctx.set(block.start, 1)
    await ctx.tick()
    ctx.set(block.start, 0)
    await ctx.tick().repeat(cycles - 2)
    assert not ctx.get(block.ready)
    await ctx.tick()
    assert ctx.get(block.ready)


def test_masks(simulate):
    masks = Masks()
    sizes = [
        (12, 21),
        (12, 54),
        (12, 207),
        (12, 208),
        (15, 211),
        (19, 8192),
        (21, 32),
        (200, 700),
        (500, 600),
    ]
    codes = [NrCode("bch"), *(NrCode("dci", 12, e) for e in (36, 96)), *(NrCode("uci", *s) for s in sizes)]

    async def bench(ctx):
        for code in codes:
            block = code.block
            ctx.set(masks.sizes, sizes_of(code))
            await start(ctx, masks, mask_cycles(block))
            assert ctx.get(masks.first) == np.argmax(block.information)
            for word in range(block.n // 32):
                ctx.set(masks.word, word)
                await ctx.tick()
                for port, mask in ((masks.information, block.information), (masks.parity, block.parity)):
                    assert ctx.get(port) == np.packbits(mask, bitorder="little").view("<u4")[word], code

    simulate(masks, bench)


@pytest.mark.parametrize("k", range(18, 26))
def test_the_lightest_row_depends_on_k_alone(k):
    blocks = [Block(k, e, True, 3) for e in (*range(k + LIGHT_ROW_ABOVE + 1, 260), 8192)]
    assert len({(block.n, *np.flatnonzero(block.parity)) for block in blocks}) == 1


def test_input_order(simulate):
    order = InputOrder()

    async def bench(ctx):
        for k in (36, 56, 163, 164):
            ctx.set(order.k, k)
            seen = []
            for cycle in range(order.delay):
                ctx.set(order.start, cycle == 0)
                seen += [(ctx.get(order.rank), ctx.get(order.index))] * ctx.get(order.valid)
                await ctx.tick()
            assert seen == list(enumerate(Block(k, 864, False).order))

    simulate(order, bench)


def test_triangle(simulate):
    triangle = Triangle()

    async def bench(ctx):
        for count in (21, 22, 27, 28, 29, 200, 8192):
            rows = [list(range(count))]
            side = next(side for side in range(200) if side * (side + 1) >= 2 * count)
            for length in range(side, 0, -1):
                rows[-1:] = rows[-1][:length], rows[-1][length:]
            ctx.set(triangle.count, count)
            await start(ctx, triangle, triangle_cycles(Block(18, count, True)))
            ctx.set(triangle.advance, 1)
            for index in (row[column] for column in range(side) for row in rows if column < len(row)):
                assert ctx.get(triangle.index) == index
                await ctx.tick()
            ctx.set(triangle.advance, 0)

    simulate(triangle, bench)
