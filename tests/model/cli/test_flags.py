"""From flags to a code and an architecture, and back."""

import pytest

from model import Architecture, InputError, design_code
from model.cli.flags import add_architecture_flags, add_code_flags, add_output_flags, flags_for, resolve
from model.cli.runner import Parser
from model.files.designs import architecture_to_dict, design_to_dict, to_json


def parse(words, hardware=False):
    parser = Parser()
    add_code_flags(parser)
    add_architecture_flags(parser, hardware=hardware)
    add_output_flags(parser)
    return resolve(parser.parse_args(words.split() if isinstance(words, str) else words))


@pytest.fixture
def manifest(tmp_path, monkeypatch):
    def save(flags):
        code, architecture = parse(flags)
        (tmp_path / "core.json").write_text(
            to_json(design_to_dict(code) | architecture_to_dict(code, architecture))
        )
        return code

    monkeypatch.chdir(tmp_path)
    return save


def test_no_flags_give_the_papers_example():
    assert parse("") == (design_code(1024, 512, crc=[3, 10, 11, 8]), Architecture(list_size=2, llr_bits=8))


def test_short_and_long_names():
    expected = design_code(64, 36, crc=[5, 3]), Architecture(list_size=4, llr_bits=6)
    assert parse("-N 64 -K 36 -m 8 -P 2 -L 4 -q 6") == expected
    assert (
        parse("--length 64 --data-bits 36 --crc-bits 8 --segments 2 --list-size 4 --llr-bits 6") == expected
    )


@pytest.mark.parametrize(
    ("saved", "given", "expected"),
    [
        ("--folded --df -L 4 --harq 2", "", "--folded --df -L 4 --harq 2"),
        ("--folded --df -L 4 --harq 2", "-L 2 --no-df --harq 0", "--folded"),
        ("--folded --df", "--fast", "--fast --df"),
        ("--fast --parallelism 8", "-q 6", "--fast --parallelism 8 -q 6"),
        ("--fast --parallelism 8", "--folded", "--folded"),
        ("--fast", "--no-fast", ""),
    ],
)
def test_flags_override_a_manifests_architecture(manifest, saved, given, expected):
    code = manifest(f"-N 256 -K 100 {saved}")
    assert parse(f"--code core.json {given}") == (code, parse(f"--lanes 16 {expected}")[1])


def test_code_flags_cannot_go_with_a_saved_code(manifest):
    manifest("")
    with pytest.raises(InputError, match="cannot go with -N, --crc"):
        parse("--code core.json -N 1024 --crc uniform")


def test_hardware_commands_get_the_hardware_range():
    assert parse("-L 16")[1].list_size == 16
    with pytest.raises(InputError, match="from 1 to 8"):
        parse("-L 16", hardware=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("flags", "construction"),
    [
        ("", None),
        ("--crc uniform --folded --df --lanes 4 --harq 3 --fraction-bits 0", None),
        ("-N 64 -K 30 --poly none,CRC6 --construction nr --fast --parallelism 8 --arithmetic minsum", "nr"),
        ("--construction ga:2.5", "ga:2.5"),
        ("--construction ga:2.5", None),
    ],
)
def test_flags_for_a_core_make_it_again(manifest, flags, construction):
    manifest(flags)
    code, architecture = parse(flags)
    words = flags_for(code, architecture, "core", construction=construction)
    code_again, architecture_again = parse(words)
    assert code_again == code
    assert architecture_to_dict(code, architecture_again) == architecture_to_dict(code, architecture)
    assert ("--code" in words) == ("ga" in flags and construction is None)


@pytest.mark.parametrize("start", ["ones", "0x1,0x0,0x400,0xFF"])
def test_the_crcs_start_survives_the_flags_and_a_manifest(manifest, start):
    code = manifest(f"--crc-init {start}")
    words = flags_for(code, Architecture())
    assert words[words.index("--crc-init") + 1] == start and "--poly" not in words
    assert parse(words)[0] == parse("--code core.json")[0] == code != design_code()
    assert design_to_dict(code)["format"] == 2 and design_to_dict(parse("--crc-init zeros")[0])["format"] == 1
