"""Draw when the SF and DF controllers decode and check each segment, from the cycle model."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from model.architecture import Architecture
from model.cli.flags import add_architecture_flags, add_code_flags, resolve
from model.cli.runner import Parser, run
from model.codes.code import Code
from model.files.atomic import write_file
from model.plots.figures import image_format, render
from model.timing.parallel.core import CycleModel
from model.timing.parallel.figures import stream_frames
from model.timing.parallel.schedule import compile_schedule
from model.timing.parallel.steps import ListOp

_FRAMES = 3
_COLOURS = ("#8ab8e6", "#f2b277", "#9bd39b")
_ROWS = ("input", "datapath", "CRC bank", "output")

# A frame, and a segment where one applies.
Work = tuple[int, int | None] | None


def _work(model: CycleModel, decoded: Work) -> tuple[Work, ...]:
    """What the rows after the input do in this cycle. The datapath has just `decoded`; tags number frames."""

    def of(context: int) -> Work:
        own = model.controller.contexts[context]
        frame = model.slots[own.slot]
        return (frame.tag, model.schedule.parts[own.part].segment) if frame else None

    issue, beat = model.controller.read, model.sender.beat
    checking = of(model.crc_bank.context) if model.crc_bank.remaining else None
    decoding = of(issue.context) if issue else None
    if issue and issue.step.list_op is ListOp.CHECK:  # one cycle, which would only cut the other frame's bar
        decoding = decoded
    return decoding, checking, (beat.tag, None) if beat else None


def _draw(axes: Axes, code: Code, architecture: Architecture) -> None:
    history: list[tuple[Work, ...]] = []

    def watch(model: CycleModel, loading: int | None) -> None:
        history.append(
            (None if loading is None else (loading, None), *_work(model, history[-1][1] if history else None))
        )

    stream_frames(compile_schedule(code, architecture), _FRAMES, code.p, watch)
    for row, cycles in enumerate(zip(*history, strict=True)):
        start = 0
        for work, stretch in groupby(cycles):
            length = len(list(stretch))
            if work:
                axes.barh(row, length, left=start, color=_COLOURS[work[0]], edgecolor="white", linewidth=0.3)
                if work[1] is not None and length > len(history) / 80:
                    axes.text(start + length / 2, row, str(work[1]), ha="center", va="center", fontsize=8)
            start += length
    axes.set_yticks(range(len(_ROWS)), _ROWS)
    axes.set_ylim(len(_ROWS) - 0.4, -0.6)
    axes.set_title("DF" if architecture.double_frame else "SF", loc="left")


def _timeline(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.plots.timeline", description=__doc__)
    parser.add_argument("plot", type=Path, metavar="FILE", help=".png, .svg or .pdf")
    add_code_flags(parser)
    add_architecture_flags(parser, hardware=True)
    args = parser.parse_args(argv)
    image_format(args.plot)
    code, architecture = resolve(args)
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, double_frame in zip(figure.subplots(2, sharex=True), (False, True), strict=True):
        _draw(axes, code, replace(architecture, double_frame=double_frame))
    axes.set_xlabel("cycle (a colour for each frame; the numbers are segments)")
    write_file(args.plot, render(figure, args.plot))


def main(argv: Sequence[str] | None = None) -> int:
    return run(_timeline, argv)


if __name__ == "__main__":
    sys.exit(main())
