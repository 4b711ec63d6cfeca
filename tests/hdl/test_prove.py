from dataclasses import replace
from pathlib import Path

import pytest

from hdl.proofs.argument import Fault, Rule
from hdl.proofs.checker import Checker, Finding
from hdl.proofs.solver import abc_version
from hdl.proofs.subjects import SUBJECTS
from hdl.proofs.tables import verdict, with_tables
from hdl.prove import main
from model.errors import ToolError

PAGE = Path(__file__).parents[2] / "docs/proofs.md"
QUICK = ("full-sf",)


@pytest.mark.parametrize(
    "core", [pytest.param(core, marks=() if core in QUICK else pytest.mark.long) for core in SUBJECTS]
)
def test_the_docs_say_what_is_proved(core, capsys):
    abc_version()
    assert main([core]) == 0
    row = capsys.readouterr().out.splitlines()[2]
    assert "proved" in row and row in PAGE.read_text().splitlines()


def test_a_register_that_loses_its_reset_in_the_verilog_is_found():
    subject = SUBJECTS["encoder-harq"]
    emitted = subject.emit()
    head, framer = emitted.verilog.split("module core_encoder__framer(")
    framer = framer.replace("= rst;", "= 1'h0;", framer[: framer.index("endmodule")].count("= rst;"))
    tampered = replace(emitted, verilog=f"{head}module core_encoder__framer({framer}")
    with pytest.raises(ToolError, match=r'the lemma "it stays empty" has a counterexample'):
        Checker(tampered, subject.family).check(Rule.RESET)


def test_a_check_to_a_depth_is_not_called_a_proof():
    finding = Finding(None, "", Fault("signal"), 1, 1)
    assert verdict(finding) == "proved"
    assert verdict(replace(finding, depth=40)) == "only checked to depth 40"
    assert verdict(None) == "not checked"


def test_the_page_keeps_its_text(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(with_tables(PAGE, "| old |\n"))
    assert with_tables(page, "| new |\n") == page.read_text().replace("| old |", "| new |")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["turbo"], "no core is called 'turbo'"),
        (["--page", "missing.md"], "cannot read missing.md"),
        (["--page", __file__], "must have this line twice"),
        (["--page", str(PAGE), "full-sf"], "so name none"),
    ],
)
def test_bad_input_is_refused_at_once(arguments, cause, capsys):
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err
