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
