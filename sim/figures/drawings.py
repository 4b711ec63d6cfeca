"""The paper's figures."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from model.codes.capacities import log_capacity
from model.codes.construction import DEFAULT_CONSTRUCTION, construct
from model.plots.strips import strips_figure
from sim.figures.study import EXAMPLES, FER, Curve, Example, Results
from sim.rates.plots import draw_fer, draw_figure
from sim.rates.run import Run

# The keys of `all_figures`, for reserving their files before there are results.
FIGURE_STEMS = (
    "polarization",
    *(f"strips-{example.n}" for example in EXAMPLES),
    "fer",
    "list-size",
    "throughput",
    "quantization",
)


def all_figures(results: Results) -> dict[str, Figure]:
    """Each figure by its file's stem."""
    schemes = {f"{example}, L={size}": curves for (example, size), curves in results.schemes.items()}
    arithmetics = {f"{EXAMPLES[-1]}, {name}": curves for name, curves in results.arithmetics.items()}
    return {
        "polarization": _polarization(EXAMPLES[-1]),
        **{
            f"strips-{example.n}": strips_figure(example.code("tailored"), _log_odds(example))
            for example in EXAMPLES
        },
        "fer": _panels(schemes, _fer),
        "list-size": _panels(schemes, lambda axes, runs: draw_figure(axes, runs, "average_list_size")),
        "throughput": _panels(schemes, lambda axes, runs: draw_figure(axes, runs, "throughput")),
        "quantization": _panels(arithmetics, _fer),
    }


def _log_odds(example: Example) -> np.ndarray:
    return construct(DEFAULT_CONSTRUCTION, example.n, example.k, example.m).log_odds


def _polarization(example: Example) -> Figure:
    figure = Figure(figsize=(7, 4), dpi=100, layout="constrained")
    axes, capacities = figure.subplots(), np.exp(log_capacity(_log_odds(example)))
    information = example.code("tailored").information_mask
    for mask, style, label in (information, "b*", "data and CRC"), (~information, "r.", "frozen"):
        axes.plot(np.flatnonzero(mask), capacities[mask], style, markersize=3, label=f"{mask.sum()} {label}")
    axes.set(
        xlabel="position", ylabel="capacity I", title=f"Polarization of a BEC with ε = 0.5, N={example.n}"
    )
    figure.legend(loc="outside lower center", ncols=2, frameon=False, markerscale=2)
    return figure


def _fer(axes: Axes, runs: Sequence[Run]) -> None:
    draw_fer(axes, runs)
    axes.axhline(FER, color="0.4", linewidth=0.8, linestyle=":")


def _panels(panels: dict[str, dict[str, Curve]], draw: Callable[[Axes, Sequence[Run]], None]) -> Figure:
    rows = len(panels) // 2
    figure = Figure(figsize=(9, 3.5 * rows), dpi=100, layout="constrained")
    for axes, (title, curves) in zip(
        figure.subplots(rows, 2, squeeze=False).flat, panels.items(), strict=True
    ):
        draw(axes, [curve.run for curve in curves.values()])
        axes.set_title(title)
        axes.legend(fontsize="small")
    return figure
