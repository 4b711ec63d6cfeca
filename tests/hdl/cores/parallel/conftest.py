import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator


@pytest.fixture
def simulate():
    """Run an async test bench on one block, in Amaranth's simulator."""

    def run(block, bench):
        top = Module()
        top.domains.sync = ClockDomain()
        top.submodules.block = block
        simulator = Simulator(top)
        simulator.add_clock(1e-6)
        simulator.add_testbench(bench)
        simulator.run()

    return run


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
