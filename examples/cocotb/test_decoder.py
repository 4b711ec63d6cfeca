"""Drives a generated decoder with cocotbext-axi. Run it as: python test_decoder.py build/NAME/NAME.json"""

import os
import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.handle import HierarchyObject
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from model import encode_frames, load_design


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def decodes_noisy_frames(dut: HierarchyObject) -> None:
    code = load_design(os.environ["MANIFEST"])
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    rng = np.random.default_rng(1)
    messages = rng.integers(2, size=(3, code.k))
    for tag, codeword in enumerate(encode_frames(code, messages)):
        llrs = 8 * rng.normal(1 - 2.0 * codeword, 0.5)  # a byte each, for q up to 8
        await source.send(AxiStreamFrame(llrs.round().astype(np.int8).tobytes(), tid=tag))

    for tag, message in enumerate(messages):
        frame = await sink.recv(compact=False)
        assert frame.tid[-1] == tag and frame.tuser[-1] & 1, "wrong tag, or a CRC failed"
        assert (np.unpackbits(frame.tdata, count=code.k, bitorder="little") == message).all()


if __name__ == "__main__":
    manifest, runner = Path(sys.argv[1]).resolve(), get_runner("icarus")
    runner.build(sources=[manifest.with_suffix(".v")], hdl_toplevel=manifest.stem, timescale=("1ns", "1ps"))
    results = runner.test("test_decoder", manifest.stem, extra_env={"MANIFEST": str(manifest)})
    sys.exit(get_results(results)[1])
