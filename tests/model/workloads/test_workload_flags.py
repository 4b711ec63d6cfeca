import io
import json

import pytest

from model import Architecture, InputError, design_code, save_design
from model.cli.runner import Parser
from model.workloads.flags import add_core_flags, resolve_workload

CODES = [design_code(128, 60, crc="4,8"), design_code(16, 5, crc="2,3"), design_code(64, 9, crc="8")]


def workload(*words):
    parser = Parser()
    add_core_flags(parser)
    return resolve_workload(parser.parse_args(" ".join(words).split()))


@pytest.fixture(autouse=True)
def _designs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, code in zip("abc", CODES, strict=True):
        save_design(code, f"{name}.json")
    save_design(design_code(8192, 100), "long.json")
    (tmp_path / "broken.json").write_text('{"format": 1, "codes": 3}')


def test_codes_keep_their_order_and_share_the_lanes_of_the_shortest():
    codes = workload("--codes a.json b.json c.json -L 16")
    assert codes.codes == tuple(CODES) and codes.stem == "codes3_n16to128"
    assert codes.architecture == Architecture(dense=True, list_size=16, lanes=8)


def test_5g_has_its_own_defaults():
    assert workload("--nr all").architecture == Architecture(dense=True, list_size=8, llr_bits=6, lanes=4)
    assert workload("--nr DCI,bch -L 2").links == ("bch", "dci")


@pytest.mark.parametrize("flags", ["--codes a.json b.json c.json", "--nr all", "--nr uci,bch"])
def test_the_manifest_and_the_flags_give_the_workload_again(flags, tmp_path):
    first = workload(flags, "-L 4 -q 5 --adaptive")
    (tmp_path / "core.json").write_text(json.dumps(first.manifest()))
    for words in ["--code core.json"], first.flags("core")[:-2], first.header_flags("core")[:-2]:
        again = workload(*words)
        assert again.manifest() == first.manifest() and again.header_flags("core") == first.header_flags(
            "core"
        )
    assert workload("--code core.json -L 32").manifest() == first.manifest() | {"list_size": 32}


@pytest.mark.parametrize("flags", ["--code a.json --fast", "--codes a.json b.json", "--nr dci"])
def test_a_manifest_may_come_through_a_pipe(flags, monkeypatch):
    manifest = workload(flags).manifest()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(json.dumps(manifest).encode())))
    assert workload("--code -").manifest() == manifest


def test_a_5g_core_has_no_size_of_its_own(capsys):
    with pytest.raises(SystemExit, match="2"):
        workload("--nr dci -A 39 -E 216")
    assert "with each frame" in capsys.readouterr().err


def test_what_a_5g_manifest_leaves_out_has_the_5g_default(tmp_path):
    (tmp_path / "core.json").write_text('{"format": 1, "links": ["dci"], "list_size": 4}')
    assert workload("--code core.json").manifest() == workload("--nr dci -L 4").manifest()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--codes a.json b.json --lanes 32", "least N of the codes, 16"),
        ("--codes a.json --fast", "--codes cannot go with --fast"),
        ("--codes a.json --harq 1", "--codes cannot go with --harq"),
        ("--codes a.json --no-dense", "--no-dense"),
        ("--codes a.json -N 64", "cannot go with -N"),
        ("--codes a.json --code b.json", "cannot go with --code"),
        ("--codes a.json missing.json", "missing.json"),
        ("--codes a.json long.json", "long.json: in hardware, N"),
        ("--codes" + " a.json" * 17, "number of codes"),
        ("--code broken.json", "list of designs"),
        ("--nr all --codes a.json", "--nr gives the codes"),
        ("--nr pdsch", "bch, dci, uci"),
        ("--nr all --df", "--df"),
        ("--nr all --arithmetic minsum", "fixed point"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(flags, cause):
    with pytest.raises(InputError, match=cause):
        workload(flags)
