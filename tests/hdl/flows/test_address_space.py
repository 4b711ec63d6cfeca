import subprocess
import sys

import pytest

from hdl.flows import address_space
from hdl.flows.tools import run_tool
from model.errors import ToolError

TINY = "-N 16 -K 6 -m 2 -P 1 -L 1 -q 4 --name tiny"


def run_limited(kilobytes, module, folder):
    command = [sys.executable, "-m", module, *TINY.split(), "--out", folder]
    subprocess.run(["sh", "-c", f'ulimit -v {kilobytes} && exec "$@"', "sh", *command], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize(
    ("module", "result"),
    [("hdl.generate", "tiny.v"), pytest.param("hdl.synth", "tiny_synth_intel.md", marks=pytest.mark.long)],
)
def test_a_limit_of_4_gb_changes_nothing(module, result, tmp_path, monkeypatch):
    for limit in "unlimited", "4000000":
        monkeypatch.setenv("POLARGEN_CACHE", str(tmp_path / limit / "cache"))
        run_limited(limit, module, tmp_path / limit)
    assert (tmp_path / "4000000" / result).read_text() == (tmp_path / "unlimited" / result).read_text()


def test_a_tool_that_runs_into_the_limit_names_it(tmp_path, monkeypatch):
    monkeypatch.setattr(address_space, "address_limit", lambda: 2 << 30)
    with pytest.raises(ToolError, match=r"`ulimit -v` allows only 2\.0 GB"):
        run_tool([sys.executable, "-c", "exit('mmap failed to reserve 0x1000 bytes')"], tmp_path, "tool.log")
