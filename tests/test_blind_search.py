import runpy
from pathlib import Path


def test_the_example_finds_its_own_dci_and_no_other(capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / "blind_search.py"))
    lines = capsys.readouterr().out.splitlines()
    (sent,) = (line for line in lines if line.startswith("sent to 0x4601"))
    assert [line for line in lines if line.startswith("found")] == [sent.replace("sent to", "found for")]
    assert lines[-1].startswith("44 blind decodes")
