"""Measure what fixed point costs on fading, QAM and AWGN, and what 5G's DTX test costs."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from model import Architecture, NrCode, design_code
from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.codes.channel import Channel
from model.errors import require_range
from model.files.atomic import write_files
from model.files.reservation import reserve
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.plots.figures import render
from sim.figures.channel_study import ChannelStudy, floating, in_parts
from sim.rates.flags import MAX_COUNT, add_worker_flags, count, open_workers
from sim.rates.link import Link
from sim.rates.nr_link import NOISE_EVERY, NrLink
from sim.rates.tables import aligned

FEWEST_FRAMES = 5000
Rows = Iterator[list[str]]

_FADED_CODES = (
    NrCode("bch"),
    *(NrCode("dci", *size) for size in [(40, 1728), (40, 432), (40, 216), (40, 108), (70, 108)]),
    *(NrCode("uci", *size) for size in [(54, 1024), (16, 64), (32, 108), (200, 1024), (200, 432)]),
    *(NrCode("uci", *size) for size in [(200, 288), (160, 192), (900, 1024)]),
)
_AWGN_CODES = (
    *(NrCode("dci", *size) for size in [(12, 432), (40, 432), (40, 108)]),
    *(NrCode("uci", *size) for size in [(12, 256), (22, 512), (54, 1024), (200, 1024), (500, 640), (20, 32)]),
)
_DTX_SIZES = (16, 64), (12, 108), (19, 48), (12, 256), (19, 28)
_DTX_CHANNELS = tuple(Channel(each, "rayleigh:1") for each in ("qpsk", "16qam", "256qam"))
# A code, its channel, and the Es/N0 of its curve: the first, the last and the step.
_CURVES = (
    (NrCode("dci", 40, 216), Channel("qpsk", "rayleigh:54"), (2, 22, 4)),
    (NrCode("dci", 40, 108), Channel("qpsk", "rayleigh:9"), (6, 16, 2)),
    (NrCode("dci", 70, 108), Channel("qpsk", "rayleigh:9"), (15, 40, 5)),
    (NrCode("uci", 200, 432), Channel("qpsk", "rayleigh:108"), (10, 35, 5)),
    (NrCode("uci", 200, 432), Channel("16qam"), (6, 9, 0.75)),
    (NrCode("uci", 200, 288), Channel("256qam", "rayleigh:1"), (22, 27, 1)),
    (NrCode("uci", 160, 192), Channel("256qam", "rayleigh:1"), (28, 36, 2)),
)


def _channels(bits: int) -> dict[str, Channel]:
    return {
        "QPSK, each symbol": Channel("qpsk", "rayleigh:1"),
        "QPSK, 6 fades": in_parts(bits, "qpsk", 6),
        "QPSK, 2 fades": in_parts(bits, "qpsk", 2),
        "16-QAM, each symbol": Channel("16qam", "rayleigh:1"),
        "64-QAM, 1 fade": in_parts(bits, "64qam", 1),
        "256-QAM, AWGN": Channel("256qam"),
        "256-QAM, each symbol": Channel("256qam", "rayleigh:1"),
    }


def _name(code: NrCode) -> str:
    return f"{code.link.upper()} {code.a}/{code.e}"


def fading_rows(study: ChannelStudy, seed: int) -> Rows:
    """The 5G core's errors over floating point's near BLER 1e-2; and its worst excess at higher SNRs"""
    yield ["code", *_channels(1), "excess in 1,000"]
    for code in _FADED_CODES:
        links = [
            NrLink(code, DEFAULT_ARCHITECTURE, seed, channel=each) for each in _channels(code.e).values()
        ]
        found = [study.upwards(link) for link in links]
        excess = max(higher.excess for each in found for higher in each[1:])
        yield [_name(code), *(f"{each[0].ratio:.2f}" for each in found), f"{1000 * excess:z.2f}"]


def awgn_rows(study: ChannelStudy, seed: int) -> Rows:
    """The 5G core's loss in dB on AWGN near BLER 1e-2, by the mean magnitude of its input"""
    means = 5, 12, 24, 40
    yield ["code", *map(str, means)]
    for code in _AWGN_CODES:
        cores = [NrLink(code, DEFAULT_ARCHITECTURE, seed, mean) for mean in means]
        yield [_name(code), *(f"{loss:z.2f}" for loss in study.losses_db(floating(cores[0]), cores))]


def dtx_rows(study: ChannelStudy, seed: int) -> Rows:
    """The DTX test: noise that passes, the loss on AWGN, and rejections in 1,000 frames at 30 dB"""
    yield ["code", "noise", "loss in dB", *map(str, _DTX_CHANNELS)]
    for a, e in _DTX_SIZES:
        link = NrLink(NrCode("uci", a, e, dtx=True), DEFAULT_ARCHITECTURE, seed)
        [loss] = study.losses_db(replace(link, code=NrCode("uci", a, e)), [link])
        [awgn] = study.count([(link, 0)], NOISE_EVERY * study.frames)
        faded = study.count([(replace(link, channel=each, llr_mean=None), 30) for each in _DTX_CHANNELS])
        rejections = [f"{1000 * each.dtx_rejections / each.frames:.2f}" for each in faded]
        yield [_name(link.code), f"{awgn.noise_passes / awgn.noise_frames:.1%}", f"{loss:.2f}", *rejections]


def designed_rows(study: ChannelStudy, seed: int) -> Rows:
    """A dense core's errors over floating point's near FER 1e-2, for the (1024, 512) code with L=8"""
    code = design_code(crc=[16], construction="nr")
    formats = [(6, 0), (6, 1), (6, 2), (6, 3), (8, 1), (8, 2), (8, 3)]
    yield ["channel", *(f"q={bits}, f={fraction}" for bits, fraction in formats)]
    channels = [Channel("bpsk"), Channel("bpsk", "rayleigh:1"), Channel("qpsk", "rayleigh:64")]
    for channel in [*channels, Channel("16qam", "rayleigh:1"), Channel("256qam", "rayleigh:1")]:
        cores = [Architecture(list_size=8, llr_bits=q, fraction_bits=f, dense=True) for q, f in formats]
        links = [Link(code, each, seed, channel=channel) for each in cores]
        esn0_db = study.working_point(floating(links[0]))
        ideal, *fixed = study.count([(link, esn0_db) for link in [floating(links[0]), *links]])
        yield [str(channel), *(f"{each.frame_errors / ideal.frame_errors:.2f}" for each in fixed)]


TABLES: dict[str, Callable[[ChannelStudy, int], Rows]] = {
    "fading": fading_rows,
    "awgn": awgn_rows,
    "dtx": dtx_rows,
    "designed": designed_rows,
}


def figure(study: ChannelStudy, seed: int) -> Figure:
    result = Figure(figsize=(9, 5.6), dpi=100, layout="constrained")
    axes = result.subplots()
    styles: list[dict] = [{"linewidth": 1.1}, {"linestyle": "none", "marker": "o", "fillstyle": "none"}]
    for index, (code, channel, (first, last, step)) in enumerate(_CURVES):
        core, places = (
            NrLink(code, DEFAULT_ARCHITECTURE, seed, channel=channel),
            np.arange(first, last + step / 2, step),
        )
        for link, style, label in zip(
            [floating(core), core], styles, [f"{_name(code)}, {channel}", None], strict=True
        ):
            tallies = study.count([(link, float(place)) for place in places])
            axes.plot(
                places, [each.fer or np.nan for each in tallies], color=f"C{index}", label=label, **style
            )
    axes.set(yscale="log", xlabel="Es/N0 (dB)", ylabel="BLER")
    axes.grid(which="both", alpha=0.25)
    keys = [
        Line2D([], [], color="grey", label=name, **style)
        for name, style in zip(["floating point", "the core"], styles, strict=True)
    ]
    result.legend(
        handles=axes.get_legend_handles_labels()[0] + keys, loc="outside lower center", ncols=3, frameon=False
    )
    return result


def _main(argv: list[str] | None) -> None:
    parser = Parser(prog="python -m sim.figures.channels", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=Path("build/nr"), metavar="DIR", help="for the plot (default build/nr)")
    add("--frames", type=count, default=50_000, help="for each count (default 5e4)")
    add("--only", choices=[*TABLES, "plot"], help="one of the tables, or the plot")
    add_worker_flags(parser)
    args = parser.parse_args(argv)
    require_range("--frames", args.frames, FEWEST_FRAMES, MAX_COUNT)
    plot = args.out / "nr-fading.png" if args.only in (None, "plot") else None
    with reserve(plot), open_workers(args.jobs, args.scheduler) as workers:
        study = ChannelStudy(args.frames, workers)
        for name, rows in TABLES.items():
            if args.only in (None, name):
                with progress(f"the table {name}"):
                    text = aligned(list(rows(study, args.seed)))
                print(f"{rows.__doc__}\n{text}\n", flush=True)
        if plot:
            with progress("the plot"):
                write_files({plot: render(figure(study, args.seed), plot)})
            print(f"The plot is {plot}")


def main(argv: list[str] | None = None) -> int:
    return run(_main, argv)


if __name__ == "__main__":
    sys.exit(main())
