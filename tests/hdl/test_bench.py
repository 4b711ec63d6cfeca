import pytest

from hdl import bench
from model.errors import ToolError


def test_only_the_chosen_rows_are_measured(tmp_path, monkeypatch, capsys):
    assert bench.main(["--list"]) == 0
    listed = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    asked = []

    def measure(flags, routed):
        asked.append(flags)
        raise ToolError("not now")

    monkeypatch.setattr(bench, "_measure", measure)
    assert bench.main(["--rows", "12-13, 2", "--out", str(tmp_path)]) == 1
    assert asked == [listed[row] for row in ("2", "12", "13")]


@pytest.mark.parametrize("rows", ["", "0", "99", "3-2", "dense", "1,,2"])
def test_wrong_rows_are_refused_in_one_line(rows, tmp_path, capsys):
    assert bench.main(["--rows", rows, "--out", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "row" in line and not (tmp_path / "out").exists()
