"""sim.paper with few frames, against values from a separate list decoder."""

import json

from matplotlib.image import imread

from sim import paper
from sim.figures.claims import verdict
from sim.figures.drawings import FIGURE_STEMS
from sim.rates.crossing import Estimate


def test_a_verdict_needs_the_claim_within_reach():
    assert verdict(Estimate(0.06, 0.01), 0.1, room=0.03) == "holds"
    assert verdict(Estimate(0.04, 0.01), 0.1, room=0.03) == "does not hold: ours is smaller"
    assert verdict(Estimate(0.16, 0.01), 0.1, room=0.03) == "does not hold: ours is larger"


def test_figures_tables_and_runs(tmp_path):
    assert paper.main(["--out", str(tmp_path), "--frames", "1e4", "--jobs", "1"]) == 0
    names = "fer", "list-size", "polarization", "quantization", "strips-1024", "strips-64", "throughput"
    assert sorted(path.stem for path in tmp_path.glob("*.png")) == list(names)
    assert sorted(FIGURE_STEMS) == list(names)
    assert all(imread(tmp_path / f"{name}.png").std() > 0.05 for name in names)

    rows = [line.strip("| ").split(" | ") for line in (tmp_path / "claims.md").read_text().splitlines()]
    assert sum("hold" in row[-1] for row in rows if len(row) == 6) == 12
    crossings = {tuple(row[:2]): float(row[3].split()[0]) for row in rows if len(row) == 6 and "±" in row[3]}
    assert abs(crossings["(1024, 512)", "2"] - 2.69) < 0.1
    run = json.loads((tmp_path / "runs" / "1024-l2-harq-tca-scl.json").read_text())
    (point,) = (point for point in run["points"] if point["ebn0_db"] == 1.5)
    assert abs(point["average_list_size"] - 2.25) < 0.03
    assert point["fer_low"] < 1.3e-2 * 1.2 and point["fer_high"] > 1.3e-2
