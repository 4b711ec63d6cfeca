import re
import runpy
from pathlib import Path

import pytest
from amaranth.hdl import Fragment
from amaranth_boards.ulx3s import ULX3S_85F_Platform

import model
import polargen

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/amaranth_loopback.py"


def test_it_exports_the_models_names_and_the_cores():
    assert set(polargen.__all__) == {*model.__all__, "decoder_core", "encoder_core"}
    assert all(getattr(polargen, name) is getattr(model, name) for name in model.__all__)
    with pytest.raises(polargen.InputError, match="takes a Code"):
        polargen.decoder_core(1024)


def test_a_list_of_codes_gives_a_core_with_a_port_to_choose_one():
    codes = [polargen.design_code(n, 12, crc_bits=4, segments=1) for n in (32, 64)]
    core = polargen.decoder_core(codes)
    assert len(core.s_axis_tuser) == 8 and Fragment.get(core, None).subfragments
    with pytest.raises(polargen.InputError, match="links bch, dci, uci, not 'pdsch'"):
        polargen.decoder_core("pdsch")


def test_the_example_prints_what_the_docs_say(capsys):
    runpy.run_path(EXAMPLE, run_name="__main__")
    printed, page = capsys.readouterr().out, (ROOT / "docs/amaranth.md").read_text()
    assert re.findall(r"sent (\w+), decoded \1, passed 1", printed) == ["0xa5c", "0x123"]
    assert printed in page


def test_the_docs_design_is_whole_under_a_boards_platform():
    (source,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/amaranth.md").read_text())
    exec(source, names := {})
    netlist = ULX3S_85F_Platform().prepare(names["Receiver"]()).files["top.il"]
    defined, used = (set(re.findall(rf"(?m)^ *{word} \\(top\S*)", netlist)) for word in ("module", "cell"))
    assert used <= defined and any(name.endswith("mixed_node") for name in used)
