"""Choosing a Verilator and a compiler, on machines that are played by a PATH of small scripts."""

import shutil

import pytest

from hdl.flows import verilator
from hdl.flows.simulators import build_verilator
from hdl.flows.tools import run_tool
from hdl.flows.verilator import find_compiler, find_verilator
from model.errors import ToolError


@pytest.fixture
def install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)

    def install(name, version=""):
        script = f'#!/bin/sh\n[ "$1" = --version ] && echo "Verilator {version} 2024" || echo /opt/root\n'
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
        return str(tmp_path / name)

    return install


def test_the_systems_verilator_comes_first(install):
    install("perl")
    program = install("verilator", "5.020")
    found = find_verilator()
    assert (found.command[0], str(found.root)) == (program, "/opt/root")


def test_an_old_one_gives_way_to_the_package_or_is_named(install, monkeypatch):
    pytest.importorskip("verilator")
    install("perl")
    install("verilator", "4.038")
    assert find_verilator().command == ["verilator-cli"]
    monkeypatch.setattr(verilator, "_package_root", lambda: None)
    with pytest.raises(ToolError, match=r"is version 4\.038: install Verilator 5"):
        find_verilator()


def test_what_is_missing_is_named(install, monkeypatch):
    monkeypatch.setattr(verilator, "_package_root", lambda: None)
    with pytest.raises(ToolError, match="Verilator is missing: install"):
        find_verilator()
    install("verilator", "5.020")
    with pytest.raises(ToolError, match="needs Perl"):
        find_verilator()
    with pytest.raises(ToolError, match=r"g\+\+ or clang"):
        find_compiler()


def test_any_compiler_serves_and_cxx_chooses(install, monkeypatch):
    clang = install("clang++")
    assert find_compiler() == [clang]
    install("g++")
    monkeypatch.setenv("CXX", "clang++ -m64")
    assert find_compiler() == [clang, "-m64"]


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("clang++"), reason="needs clang")
@pytest.mark.parametrize("optimize", [False, True])
def test_clang_builds_a_bench(optimize, tmp_path, monkeypatch):
    monkeypatch.setenv("CXX", "clang++")
    (tmp_path / "b.v").write_text(
        'module b; initial begin #2 $display("at %0d", $time); $finish; end endmodule'
    )
    command = build_verilator([tmp_path / "b.v"], "b", tmp_path, optimize=optimize)
    assert "at 2" in run_tool(command, tmp_path, "run.log")
