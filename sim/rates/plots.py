"""Runs as curves."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.rates.run import Run

_MARKERS = "os^Dv<>p"
_AXIS_LABELS = {"average_list_size": "average list size", "throughput": "throughput (data bits a symbol)"}


def style_for(index: int) -> dict[str, Any]:
    """Curves that lie on one another stay visible: their markers differ and are hollow."""
    marker = _MARKERS[index % len(_MARKERS)]
    return {"color": f"C{index}", "marker": marker, "markersize": 5, "fillstyle": "none", "linewidth": 1.1}


def draw_fer(axes: Axes, runs: Sequence[Run]) -> None:
    """FER with its 95% interval. A point without errors shows as an arrow down from its upper bound."""
    for index, run in enumerate(runs):
        style, seen = style_for(index), [point for point in run.measured if point.tally.frame_errors]
        ebn0, fer = [point.ebn0_db for point in seen], [point.tally.fer for point in seen]
        axes.plot(ebn0, fer, label=_plain(run.label), **style)
        for point in run.measured:
            low, high = point.tally.fer_interval
            if point.tally.frame_errors:
                axes.plot([point.ebn0_db] * 2, [low, high], color=style["color"], linewidth=1)
            else:
                axes.plot(point.ebn0_db, high, color=style["color"], marker=r"$\downarrow$", markersize=9)
    axes.set(yscale="log", xlabel="Eb/N0 (dB)", ylabel="FER")
    axes.grid(which="both", alpha=0.25)


def draw_figure(axes: Axes, runs: Sequence[Run], key: str) -> None:
    """The average list size or the throughput."""
    for index, run in enumerate(runs):
        points = [run.figures(point) for point in run.measured]
        ebn0, values = [point["ebn0_db"] for point in points], [point[key] for point in points]
        axes.plot(ebn0, values, label=_plain(run.label), **style_for(index))
    axes.set(xlabel="Eb/N0 (dB)", ylabel=_AXIS_LABELS[key])
    axes.grid(alpha=0.25)


def runs_figure(runs: Sequence[Run]) -> Figure:
    """FER; and with HARQ the throughput beside it, since FER alone hides what retransmissions cost."""
    harq = any(run.link.architecture.harq for run in runs)
    figure = Figure(figsize=(10 if harq else 6.5, 4.6 + 0.2 * len(runs)), dpi=100, layout="constrained")
    panels = figure.subplots(1, 1 + harq, squeeze=False)[0]
    draw_fer(panels[0], runs)
    if harq:
        draw_figure(panels[1], runs, "throughput")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", frameon=False)
    return figure


def _plain(label: str) -> str:
    """Matplotlib reads $ as mathematics, and hides a label that begins with an underscore."""
    return " " * label.startswith("_") + label.replace("$", r"\$")
