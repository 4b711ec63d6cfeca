"""Runs as curves."""

import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.rates.limit import normal_approximation
from sim.rates.nr_link import NrLink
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
        places = [_place(runs, run, point.ebn0_db) for point in seen]
        axes.plot(places, [point.tally.fer for point in seen], label=_plain(run.label), **style)
        for point in run.measured:
            place, (low, high) = _place(runs, run, point.ebn0_db), point.tally.fer_interval
            if point.tally.frame_errors:
                axes.plot([place] * 2, [low, high], color=style["color"], linewidth=1)
            else:
                axes.plot(place, high, color=style["color"], marker=r"$\downarrow$", markersize=9)
    rate = "BLER" if all(isinstance(run.link, NrLink) for run in runs) else "FER"
    axes.set(yscale="log", xlabel=_axis(runs), ylabel=rate)
    axes.grid(which="both", alpha=0.25)


def draw_limits(axes: Axes, runs: Sequence[Run]) -> None:
    """The normal approximation for each size of code, down to the lowest rate that `axes` shows."""
    lowest = min(axes.get_ylim()[0], 1e-3)
    for size, (index, run) in {run.link.size: (index, run) for index, run in enumerate(runs)}.items():
        curve = [(db, normal_approximation(*size, db)) for db in np.arange(-10, 15, 0.01)]
        shown = [(_place(runs, run, db), fer) for db, fer in curve if lowest <= fer <= 0.5]
        label = f"normal approximation for {size}"
        axes.plot(*np.reshape(shown, (-1, 2)).T, "--", color=f"C{index}", linewidth=1, label=label)


def draw_figure(axes: Axes, runs: Sequence[Run], key: str) -> None:
    """The average list size or the throughput."""
    for index, run in enumerate(runs):
        places = [_place(runs, run, point.ebn0_db) for point in run.measured]
        values = [run.figures(point)[key] for point in run.measured]
        axes.plot(places, values, label=_plain(run.label), **style_for(index))
    axes.set(xlabel=_axis(runs), ylabel=_AXIS_LABELS[key])
    axes.grid(alpha=0.25)


def runs_figure(runs: Sequence[Run], limits: bool = False) -> Figure:
    """FER; and with HARQ the throughput beside it, since FER alone hides what retransmissions cost."""
    harq = any(run.link.architecture.harq for run in runs)
    figure = Figure(figsize=(10 if harq else 6.5, 4.6 + 0.2 * len(runs)), dpi=100, layout="constrained")
    panels = figure.subplots(1, 1 + harq, squeeze=False)[0]
    draw_fer(panels[0], runs)
    if limits:
        draw_limits(panels[0], runs)
    if harq:
        draw_figure(panels[1], runs, "throughput")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", frameon=False)
    return figure


def _axis(runs: Sequence[Run]) -> str:
    return "Es/N0 (dB)" if all(run.by_esn0 for run in runs) else "Eb/N0 (dB)"


def _place(runs: Sequence[Run], run: Run, ebn0_db: float) -> float:
    return run.esn0_db(ebn0_db) if all(each.by_esn0 for each in runs) else ebn0_db


def _plain(label: str) -> str:
    """Matplotlib reads $ as mathematics, and hides a label that begins with an underscore."""
    printable = "".join(" " if unicodedata.category(char) == "Cc" else char for char in label)
    lines = textwrap.fill(printable, 80, max_lines=3, placeholder=" …")
    return " " * (lines[:1] in "_") + lines.replace("$", r"\$")
