import pytest


@pytest.fixture
def issue():
    """Pass one step through a block that is not pipelined, up to the cycle that reads and writes it."""

    async def run(ctx, block, **fields):
        for phase in ("read", "write"):
            ctx.set(getattr(block.steps, phase), {})
        for phase in ("address", "prepare"):
            ctx.set(getattr(block.steps, phase), fields)
            await ctx.tick()
        for phase in ("read", "write"):
            ctx.set(getattr(block.steps, phase), fields)

    return run
