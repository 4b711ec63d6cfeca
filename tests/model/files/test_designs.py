"""Saved designs and manifests."""

import json

import numpy as np
import pytest

from model import Architecture, Code, Crc, InputError, InputWarning, design_code, load_design, save_design
from model.files.designs import architecture_to_dict, design_to_dict, load_core, to_json

# Format 1, written out: every later version must still read it.
FORMAT_1 = {
    "format": 1,
    "n": 16,
    "k": 4,
    "information_set": [7, 10, 11, 12, 13, 14, 15],
    "segments": [
        {"positions": 1, "virtual_share": 0.5, "crc_bits": 0, "crc_koopman": "0x0"},
        {"positions": 6, "virtual_share": 2.5, "crc_bits": 3, "crc_koopman": "0x6"},
    ],
}
CODE = Code(16, FORMAT_1["information_set"], (Crc(0), Crc(0x6)), (0.5, 2.5))


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "design.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return path

    return save


def test_format_1_is_written_and_read(saved):
    assert json.loads(to_json(design_to_dict(CODE))) == FORMAT_1
    assert load_core(saved(FORMAT_1)) == (CODE, Architecture())
    assert load_design(saved(json.dumps(FORMAT_1 | {"n": 16.0, "later": 1}).encode("utf-16"))) == CODE


def test_saving_what_was_loaded_gives_the_same_bytes(tmp_path):
    save_design(design_code(construction="ga:2"), first := tmp_path / "first.json")
    save_design(load_design(first), second := tmp_path / "second.json")
    assert first.read_bytes() == second.read_bytes()


def test_what_follows_from_the_rest_may_be_left_out(saved):
    brief = {"format": 1, "n": 8, "information_set": [7, 3, 6, 5], "segments": {"crc_bits": 3}}
    code = load_design(saved(brief))
    assert code == Code(8, (3, 5, 6, 7), (Crc(0x5),)) and code.virtual_shares == (3,)


def test_a_manifest_holds_its_architecture(saved):
    architecture = Architecture(list_size=4, llr_bits=6, fast=True, parallelism=4, harq=2, lanes=2)
    assert load_core(saved(FORMAT_1 | architecture_to_dict(CODE, architecture))) == (CODE, architecture)


def with_last_segment(**keys):
    return {"segments": [FORMAT_1["segments"][0], FORMAT_1["segments"][1] | keys]}


@pytest.mark.parametrize(
    ("change", "meant"),
    [
        ({"List-Size": 8}, "list_size"),
        (with_last_segment(init="0x7"), "crc_init"),
        ({"segments": [{"crc_bits": 0}, {"crc_bits": 3, "polynomial": "0x6"}]}, "crc_koopman"),
    ],
)
def test_a_misspelt_key_does_not_give_its_default_silently(saved, change, meant):
    with pytest.warns(InputWarning, match=f'is ignored: did you mean "{meant}"'):
        load_core(saved(FORMAT_1 | change))


def test_a_design_given_as_a_construction_is_sent_to_its_flag(saved):
    with pytest.raises(InputError, match="give a saved design to --code"):
        design_code(16, 4, crc="0,3", construction=str(saved(FORMAT_1)))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 3}, "has format 3, but this polargen reads up to format 2"),
        (with_last_segment(crc_init="0x7"), "needs .format.: 2"),
        ({"format": 2} | with_last_segment(crc_init="0x8"), "does not fit a CRC of 3 bits"),
        ({"format": 2} | with_last_segment(crc_init=7), "must be text"),
        ({"format": "1"}, '"format" must be 1'),
        ({"n": 1 << 60}, "N must be a power of two"),
        ({"k": 5}, "7 positions less 3 CRC bits leave 4"),
        ({"information_set": [7, 10.5]}, r"whole numbers, not 10\.5"),
        ({"information_set": "7"}, "must be a list"),
        ({"segments": [3, 3]}, "must be an object"),
        ({"segments": [{}, {}]}, '"crc_bits" is missing'),
        ({"list_size": 3}, "L must be"),
        ({"folded": "no"}, "true or false"),
        (with_last_segment(positions=5), "the information set gives it 6"),
        (with_last_segment(crc_koopman="0xD"), "in full notation, write 0x6"),
        (with_last_segment(crc_koopman=6), "must be text"),
        (b'{"format": 1, "points": []}', '"n" is missing'),
        (b'{"format": 1, "n": 8, "n": 16}', "twice"),
        (b'{"format": 1,\n"n": }', "line 2: not JSON"),
        (b" \n", "is empty"),
        (b'{"format": 1, "n": [8', "cut short"),
        (b'{"format": 1, "n": 8,}', "no comma may stand"),
        (b'// mine\n{"format": 1}', "no comments"),
        (b"{'format': 1}", "double quotes at .'format'"),
        (b'{"format": 1, "nr": {}, "points": []}', "fer --load"),
        (b'{"format": 1, "packets": [], "events": ""}', "--replay"),
        (b'{"format": 1, "codes": []}', "a core with several codes"),
        (b'{"format": 1, "links": ["bch"]}', "a 5G core"),
        (b'{"link": "bch", "descriptor": "0x200360"}', "with --nr"),
        (b"[1, 2]", 'no "format" key'),
        (b"[" * 100_000, "nests too deep"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_refusals(saved, change, cause):
    with pytest.raises(InputError, match=rf"design\.json.*{cause}"):
        load_design(saved(change if isinstance(change, bytes) else FORMAT_1 | change))


@pytest.mark.filterwarnings("ignore::model.InputWarning")
def test_a_damaged_file_is_read_or_refused_but_never_crashes(saved, damaged):
    rng, refused = np.random.default_rng(0), 0
    strange = [None, True, -1, 0, 8, 1e300, 10**400, np.nan, np.inf, "", "0x", "none", [], [[]], {}, [{}]]
    manifest = FORMAT_1 | architecture_to_dict(CODE, Architecture())
    contents = [manifest | {key: value} for key in manifest for value in strange]
    contents += [manifest | with_last_segment(**{key: v}) for key in FORMAT_1["segments"][0] for v in strange]
    for content in contents + [damaged(rng, json.dumps(manifest).encode()) for _ in range(600)]:
        try:
            code = load_design(saved(content))
        except InputError:
            refused += 1
        else:
            assert load_design(saved(to_json(design_to_dict(code)).encode())) == code
    assert 500 < refused < 900
