"""The emitter, on a design that has every kind of awkward name."""

import random
import re
import shlex
import subprocess

import pytest
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from hdl.blocks.shared import Library, Shared
from hdl.flows.header import Header
from hdl.flows.simulators import build_icarus, run_verilator
from hdl.flows.tools import polargen_version
from hdl.flows.verilog import emit_verilog
from model import design_code
from model.workloads.one_code import code_facts

PAIR = data.StructLayout({"release": 2, "nothing": 0, "lanes": data.ArrayLayout(3, 2)})


class Swap(wiring.Component):
    fork: In(8)
    pair: Out(PAIR)

    def elaborate(self, platform):
        m = Module()
        m.d.comb += self.pair.eq(Cat(self.fork[4:] + 1, self.fork[:3] ^ 5))
        return m


class Delay(wiring.Component):
    word: In(8)
    late: Out(8)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.late.eq(self.word)
        return m


class Awkward(wiring.Component):
    m_axis_tdata: Out(8)
    s_axis_tdata: In(8)
    spare: Out(1)
    m_axis_tvalid: Out(1)
    s_axis_tvalid: In(1)

    def elaborate(self, platform):
        m = Module()
        first, second = m.submodules.first, m.submodules.final = Swap(), Swap()
        shared_expression = self.s_axis_tdata + 3
        m.d.comb += [first.fork.eq(shared_expression), second.fork.eq(first.pair)]

        halves, low, high = Signal(8), Module(), Module()
        low.d.comb += halves[:4].eq(shared_expression)
        high.d.sync += halves[4:].eq(second.pair.lanes[1])
        m.submodules += [low, high]

        ram = m.submodules.ram = Memory(
            shape=8, depth=4, init=[], attrs={"no_rw_check": 1, "ramstyle": "no_rw_check"}
        )
        write, read = ram.write_port(), ram.read_port()
        count, twins = Signal(2, name="ram"), [Signal(8) for _ in range(2)]
        m.d.sync += count.eq(count + 1)
        m.d.comb += [
            write.addr.eq(count),
            write.data.eq(halves),
            write.en.eq(Cat().all()),
            read.addr.eq(count - 1),
        ]
        delay = Delay()
        m.submodules.one = Shared("delay", delay, clocked=True, word=read.data, late=twins[0])
        m.submodules.two = Shared("delay", delay, clocked=True, word=twins[0], late=twins[1])
        with m.Switch(count):
            for index, value in enumerate([*twins, second.pair]):
                with m.Case(index):
                    m.d.sync += self.m_axis_tdata.eq(value)
        m.d.comb += self.m_axis_tvalid.eq(self.s_axis_tvalid)
        return m


@pytest.fixture(scope="module")
def verilog():
    library = Library("top")
    header = Header(
        ["--name", "top", "--code", "my\nverilator é.json"], code_facts(design_code(16, 6, crc="4"))
    )
    text = emit_verilog(Awkward(), "top", library, header=header)
    assert library.instances == {"delay": 2}
    return text


def test_the_verilog_does_what_amaranths_simulator_does(verilog, tmp_path):
    words, expected, design = random.Random(1).choices(range(256), k=40), [], Awkward()

    async def drive(context):
        for word in words:
            context.set(design.s_axis_tdata, word)
            await context.tick()
            expected.append(str(context.get(design.m_axis_tdata)))

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(drive)
    simulator.run()
    steps = "".join(f'word = {word}; #1 clk = 1; #1 clk = 0; $display("%0d", out);\n' for word in words)
    (tmp_path / "all.v").write_text(
        f"{verilog}module bench; reg clk = 0; reg [7:0] word; wire [7:0] out;\n"
        "top core(.clk(clk), .rst(1'b0), .s_axis_tdata(word), .m_axis_tdata(out));\n"
        "wire [15:0] probes = {core.first.pair, core.final_.fork_};\n"
        f"initial begin {steps} end endmodule\n"
    )
    command = build_icarus([tmp_path / "all.v"], "bench", tmp_path)
    printed = subprocess.run(command, capture_output=True, text=True).stdout.split()
    assert printed[8:] == expected[8:] and len(set(expected)) > 10  # the RAM starts unknown


def test_names_are_the_designs_own_and_pass_lint(verilog, tmp_path):
    body = re.sub(r"//.*", "", verilog)
    assert not re.search(r"[\\$]|\b_\d+_\b", body)
    names = set(re.findall(r"\w+", body))
    assert {"first__pair", "pair__lanes__1", "pair__release", "ram__read_addr", "top__final_"} <= names
    head = re.search(r"(?s)module top__first\((.*?)\);", body)[1]
    assert head.split() == "input wire [7:0] fork_, output wire [7:0] pair".split()
    (tmp_path / "top.v").write_text(verilog)
    assert "%Warning" not in run_verilator(["--lint-only", "top.v"], tmp_path, "lint.log")


def test_a_memory_keeps_its_attributes_and_gets_no_contents(verilog):
    (attributes,) = re.findall(r"((?: *\(\*.*\n)+) *reg \[7:0\] ram \[3:0\];", verilog)
    assert "no_rw_check =" in attributes and 'ramstyle = "no_rw_check"' in attributes
    assert "ram[0] =" not in verilog


def test_the_tops_ports_are_grouped_by_stream(verilog):
    head = re.search(r"(?s)module top\((.*?)\);", verilog)[1]
    groups = [re.findall(r"(in|out)put +\w+ +(?:\[(\d):0\])? *(\w+)", group) for group in head.split("\n\n")]
    assert groups == [
        [("in", "", "clk"), ("in", "", "rst")],
        [("out", "", "m_axis_tvalid"), ("out", "7", "m_axis_tdata")],
        [("in", "", "s_axis_tvalid"), ("in", "7", "s_axis_tdata")],
        [("out", "", "spare")],
    ]


def test_the_header_is_all_comment_and_defines_the_code(verilog):
    header = verilog.partition("\n\n")[0]
    assert header.isascii() and all(line.startswith("//") for line in header.splitlines())
    assert not re.search(r"(?m)^// *verilator", header)
    assert f"polargen {polargen_version()}" in header and "N=16, K=6, m=4, P=1" in header
    assert shlex.split(re.search(r"Made by: +(.*)", header)[1])[:3] == ["polargen", "--name", "top"]
    mask = int(re.search(r"Information set.*\n// +(\w+)", header)[1], 16)
    assert [i for i in range(16) if mask >> i & 1] == list(design_code(16, 6, crc="4").information_set)
    assert "s_axis, a stream in: tvalid, tdata[7:0]" in header
