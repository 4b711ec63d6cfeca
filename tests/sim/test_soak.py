"""The soak passes a sound core, finds planted faults and replays them, and resumes."""

import json
import re
import shlex
from dataclasses import replace

import pytest
from distributed import LocalCluster

from hdl.cores.interface import Core
from hdl.flows.emission import emit_decoder
from sim import cosim, soak
from sim.rates import workers
from sim.soaking import campaign

CORE = "-N 32 -K 12 --crc 4,4 -q 5 --lanes 4 --folded --df --harq 2".split()
_EMITTED = {}


def emit_once(core, name=None):
    if core.suffix not in _EMITTED:
        _EMITTED[core.suffix] = emit_decoder(core, name)
    return _EMITTED[core.suffix]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The exit status, stdout and stderr of a soak in batches of 256 frames, with a quick build."""
    monkeypatch.setattr(campaign, "MOST_FRAMES", 256)
    monkeypatch.setattr(campaign, "_LONG_RUN", 10**9)
    monkeypatch.setattr(soak, "emit_decoder", emit_once)

    def command(*words, core=CORE, where=("--jobs", "1")):
        status = soak.main([*core, *where, "--out", str(tmp_path / "a b"), *words])
        return status, *capsys.readouterr()

    return command


def counts(text):
    return text.partition("processor time")[0]


def test_a_sound_core_passes_with_what_was_covered(run, tmp_path):
    status, out, _ = run("--frames", "1e3")
    assert status == 0 and re.match(r"PASS: polar_n32\w+ equals the kernel .* of 1000 frames\n", out)
    found = {name: int(count) for count, name in re.findall(r"[:,] (\d+) ([^,\n]+)", counts(out))}
    assert sum(found[name] for name in ("passed their CRCs", "failed a CRC", "too short", "too long")) == 1000
    wanted = "saturated", "zero", "tied", "resets", "requests", "declined or spoilt", "with a stalled output"
    assert all(found[name] > 0 for name in wanted)
    assert re.search(r"processor time: [\d.]+ s, [\d.]+% of it in the Verilated core\n$", out)
    assert not list(tmp_path.rglob("*.json"))


def test_processes_and_a_cluster_give_the_same_counts(run, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "POOL_AFTER_SECONDS", 0)
    alone = counts(run("--frames", "800")[1])
    assert alone.startswith("PASS") and counts(run("--frames", "800", where=["--jobs", "2"])[1]) == alone
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(processes=False, threads_per_worker=2, local_directory=tmp_path, **local) as cluster:
        assert counts(run("--frames", "800", where=["--scheduler", cluster.scheduler_address])[1]) == alone


@pytest.fixture
def interrupted(run, monkeypatch, tmp_path):
    """The state of a soak that was stopped in its third batch."""

    def task(rig, recipe, sources, first, frames):
        if first == 512:
            raise KeyboardInterrupt
        return campaign.task(rig, recipe, sources, first, frames)

    with monkeypatch.context() as patch:
        patch.setattr(soak, "task", task)
        status, out, err = run("--frames", "600")
    assert (status, out) == (130, "") and "the same command resumes" in err
    return tmp_path / "a b" / "soak" / "seed0.json"


def test_a_soak_resumes_to_the_same_counts(run, interrupted, monkeypatch):
    assert json.loads(interrupted.read_text())["format"] == 1
    batches, make = [], campaign.make_batch
    monkeypatch.setattr(campaign, "make_batch", lambda *given: batches.append(given[1]) or make(*given))
    status, resumed, err = run("--frames", "600")
    assert status == 0 and "resuming after the 512 frames" in err and batches == [2]
    assert counts(resumed) == counts(run("--frames", "600")[1]) and batches == [2, 0, 1, 2]


def test_a_state_that_does_not_fit_is_named_and_not_counted(run, interrupted):
    saved = json.loads(interrupted.read_text())
    for change, reason in [
        ({"format": 2}, "has the format 2"),
        ({"fingerprint": "0"}, "is of another core"),
        ({"frames": 3}, "is damaged"),
        ({"frames": "x"}, "is damaged"),
        ({"frames": 256}, "is damaged"),
        ({"seconds": float("nan")}, "is damaged"),
        ({"covered": saved["covered"] | {"streams/resets": -1}}, "is damaged"),
    ]:
        interrupted.write_text(json.dumps(saved | change))
        status, out, err = run("--frames", "10")
        assert status == 0 and "of 10 frames" in out and reason in err


def test_a_shorter_soak_leaves_a_longer_ones_state(run, interrupted, monkeypatch):
    monkeypatch.setattr(campaign, "SAVE_SECONDS", 0)
    saved = interrupted.read_bytes()
    status, out, err = run("--frames", "300")
    assert status == 0 and "of 300 frames" in out and "has more frames" in err
    assert interrupted.read_bytes() == saved


def planted(emitted, port, wrong):
    """The core inside a wrapper in which `port` is the expression `wrong` of `right`."""
    name, ports = emitted.name, emitted.core.ports
    head = re.search(rf"(?s)module {name}\(.*?\);", emitted.verilog)[0]
    wires = ", ".join(f".{each}({'right' if each == port else each})" for each in ["clk", "rst", *ports])
    wrapper = f"""{head.replace("output reg", "output wire")}
  wire [31:0] right;
  reg stalled = 0;
  reg [3:0] resets = 0;
  always @(posedge clk) begin stalled <= m_axis_tvalid & !m_axis_tready; resets <= resets + rst; end
  sound sound ({wires});
  assign {port} = {wrong};
endmodule
"""
    return replace(emitted, verilog=emitted.verilog.replace(f"module {name}(", "module sound(") + wrapper)


FAULTS = [
    ("m_axis_tdata", "right ^ (right[6:0] == 7'h53)", "m_axis_tdata is 0x", False),
    ("m_axis_tuser", "right ^ (stalled && resets > 1)", "m_axis_tuser is 0x", False),
    ("m_axis_tvalid", "right & !stalled", "m_axis_tvalid fell while the sink stalled", True),
    ("m_axis_tvalid", "right && resets < 2", "m_axis_tid is|more packets|hangs", True),
    ("s_axis_tready", "right && resets < 2", "the core hangs", False),
    ("m_nack_tdata", "0", "m_nack_tdata is 0x0, not 0x1", True),
]


@pytest.mark.parametrize(
    ("port", "wrong", "fault"),
    [pytest.param(*case, marks=[pytest.mark.long] * long) for *case, long in FAULTS],
)
def test_a_planted_fault_is_found_and_its_replay_fails_too(run, monkeypatch, capsys, port, wrong, fault):
    def faulty(core, name):
        return planted(emit_once(core), port, wrong)

    monkeypatch.setattr(soak, "emit_decoder", faulty)
    status, out, err = run("--frames", "5000")
    assert status == 1 and re.match(rf"FAIL: \w+, frame \d+: ({fault})", out) and err.count("error:") == 1
    program, verb, *words = shlex.split(out.partition("replay: ")[2])
    assert (program, verb) == ("polargen", "cosim")

    monkeypatch.setattr("hdl.cores.parallel.family.ParallelDecoder.probes", ())  # the wrapper hides them
    monkeypatch.setattr("hdl.cores.parallel.family.ParallelDecoder.step", Core.step)
    monkeypatch.setattr(cosim, "emit_decoder", faulty)
    assert cosim.main([*words, "--simulator", "icarus"]) == 1
    assert re.search(rf"error: cycle \d+: {port}: the Verilog has", capsys.readouterr().err)
    monkeypatch.setattr(cosim, "emit_decoder", emit_once)
    assert cosim.main([*words, "--simulator", "icarus"]) == 0


@pytest.mark.long
@pytest.mark.parametrize(
    "core", ["-N 32 -K 12 --crc 4,4 -q 9 --dense --adaptive --engines 2", "--nr dci -L 2"]
)
def test_in_other_families_a_wrong_expectation_fails_and_its_replay_passes(run, monkeypatch, core):
    make = campaign.make_batch

    def spoilt(*given):
        batch = make(*given)
        batch.script.packets["status"][100:] ^= 1
        return batch

    monkeypatch.setattr(campaign, "make_batch", spoilt)
    status, out, _ = run("--frames", "200", core=core.split())
    assert status == 1 and "frame 100: m_axis_tuser" in out
    monkeypatch.setattr(cosim, "emit_decoder", emit_once)
    assert cosim.main(shlex.split(out.partition("replay: ")[2])[2:]) == 0


@pytest.mark.parametrize(
    ("words", "cause"), [("--frames 0", "whole number"), ("--seed -1", "--seed"), ("--name 1a", "1a")]
)
def test_bad_flags_get_one_line(run, words, cause):
    status, out, err = run(*words.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
