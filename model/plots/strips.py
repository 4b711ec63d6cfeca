"""The paper's colour strips: capacity, virtual lengths and the CRC allocation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from model.codes.capacities import Floats, log_capacity
from model.codes.code import Code
from model.codes.construction import with_stand_in

_SEGMENT_GREYS = ("0.92", "0.8")


def strips_figure(code: Code, log_odds: Floats | None = None) -> Figure:
    """Four strips: all positions, the information positions, the virtual lengths and the CRC widths.

    `log_odds` are the capacities of the code's construction (`construct(...).log_odds`); without them
    the stand-in's are drawn, and the legend says so. Red is a capacity of 1 and violet of 0.
    """
    legend = "capacity I" if log_odds is not None else "capacity I (stand-in)"
    if log_odds is None:
        log_odds = with_stand_in(code.information_set, code.n, code.k).log_odds
    capacities = np.exp(log_capacity(log_odds))
    figure = Figure(figsize=(10, 5), dpi=100, layout="constrained")
    figure.suptitle(f"({code.n}, {code.k}) polar code, m={code.m}, P={code.p}")
    every, information, virtual, allocation = figure.subplots(4)

    image = _colours(every, capacities, [code.segment_length] * code.p)
    every.set_title(f"All {code.n} positions", loc="left")
    counts = [len(segment.positions) for segment in code.segments]
    _colours(information, capacities[code.information_mask], counts)
    information.set_title(f"The {sum(counts)} information positions", loc="left")
    figure.colorbar(image, ax=[every, information], label=legend, pad=0.015, aspect=10)

    _bars(virtual, code.virtual_shares, ".2f")
    virtual.set_title("Virtual lengths, as shares of m", loc="left")
    _bars(allocation, [crc.width for crc in code.crcs], "d")
    allocation.set_title("CRC bits", loc="left")
    return figure


def _colours(axes: Axes, capacities: Floats, counts: Sequence[int]) -> AxesImage:
    total, edges = len(capacities), np.unique(np.cumsum([0, *counts]))
    image = axes.imshow(capacities[None], "rainbow", vmin=0, vmax=1, aspect="auto", extent=(0, total, 0, 1))
    axes.vlines(edges[1:-1], 0, 1, color="black")
    axes.set_xticks(edges, _spaced([str(edge) for edge in edges], edges / total))
    axes.set_yticks([])
    return image


def _bars(axes: Axes, sizes: Sequence[float], style: str) -> None:
    """One block for each segment, as wide as its size. A negative virtual length gets no width."""
    widths = np.maximum(sizes, 0)
    axes.set(xticks=[], yticks=[], ylim=(-0.5, 0.5), xlim=(0, widths.sum() or 1))
    if not widths.sum():
        axes.text(0.5, 0, "none", ha="center", va="center")
    for index, (size, width, end) in enumerate(zip(sizes, widths, np.cumsum(widths), strict=True)):
        axes.barh(0, width, 1, end - width, color=_SEGMENT_GREYS[index % 2], edgecolor="black")
        if (share := width / (widths.sum() or 1)) > 0.015:
            label = f"segment {index}\n{size:{style}}" if share > 0.09 else f"#{index}: {size:{style}}"
            axes.text(end - width / 2, 0, label, ha="center", va="center", rotation=0 if share > 0.09 else 90)


def _spaced(labels: list[str], places: Floats) -> list[str]:
    """`labels`, without those that would overprint the one before."""
    kept, last = [], -1.0
    for label, place in zip(labels, places, strict=True):
        fits = place - last > 0.008 * (len(label) + 2)
        kept.append(label if fits else "")
        last = place if fits else last
    return kept
