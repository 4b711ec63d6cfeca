"""5G beside its published points, as the command reports it."""

import pytest

from sim.figures import nr_published
from sim.figures.nr_study import PUBLISHED


@pytest.mark.parametrize(
    "published",
    [
        pytest.param(each, marks=[pytest.mark.long] * ((each.code.a, each.code.e) != (40, 108)))
        for each in PUBLISHED
    ],
    ids=lambda each: f"{each.code}, L={each.list_size}",
)
def test_floating_point_meets_it_and_the_core_is_close(published, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(nr_published, "PUBLISHED", [published])
    assert nr_published.main(["--out", str(tmp_path), "--jobs", "1"]) == 0
    difference, *losses, others = capsys.readouterr().out.splitlines()[2].split()[-5:]
    assert abs(float(difference)) <= 0.15
    if published.list_size == 8:
        assert sum(map(float, losses)) / len(losses) <= 0.1  # each alone scatters by some hundredths
    if published.code.link == "dci":
        passed, frames = map(int, others.split("/"))
        assert passed <= frames / 1000
    assert (tmp_path / "nr-bler.png").read_bytes().startswith(b"\x89PNG")
