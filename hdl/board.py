"""Build a self-test that measures a core's error rate on an ECP5 board, or simulate it."""

import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from hdl.families import resolve_core
from hdl.flows.emission import Emitted, core_name, emit_decoder
from hdl.flows.reports import table
from hdl.selftest.bitstream import build_bitstream
from hdl.selftest.boards import BAUD, BOARDS
from hdl.selftest.link import Experiment
from hdl.selftest.simulation import model_counts, simulate
from model.cli.flags import add_output_flags
from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.errors import ToolError, require_range
from model.files.atomic import write_files
from model.files.designs import to_json
from model.files.reservation import reserve
from model.workloads.flags import add_core_flags

MAX_SIMULATED_FRAMES = 10**8


def _parser() -> Parser:
    parser = Parser(prog="python -m hdl.board", description=__doc__)
    parser.add_argument("--board", choices=BOARDS, default="ulx3s-85f", help="(default %(default)s)")
    parser.add_argument("--ebn0", type=float, default=2.5, metavar="DB", help="Eb/N0 (default %(default)s)")
    parser.add_argument("--clock", type=float, metavar="MHZ", help="(default: one that the core meets)")
    parser.add_argument("--seed", type=int, default=1, help="for data, noise and placement (default 1)")
    parser.add_argument(
        "--simulate",
        type=int,
        metavar="FRAMES",
        help="build no bitstream: simulate, and compare with the model",
    )
    add_core_flags(parser)
    add_output_flags(parser)
    return parser


def _board(argv: Sequence[str] | None) -> None:
    args = _parser().parse_args(argv)
    planned = resolve_core(args)
    experiment = Experiment(planned, args.ebn0, args.seed)
    mhz = planned.board_mhz if args.clock is None else args.clock
    pll = BOARDS[args.board].pll(mhz)
    if args.simulate is not None:
        require_range("the frames to simulate", args.simulate, 1, MAX_SIMULATED_FRAMES)
    name = core_name(planned, args.name)
    folder = args.out or Path("build", name)

    def emit() -> Emitted:
        with progress("Emitting the core"):
            return emit_decoder(planned, args.name)

    if args.simulate:
        with reserve(work_folder=folder / "selftest"):
            heard = simulate(experiment, name, emit().verilog, args.simulate, folder / "selftest")
        expected = model_counts(experiment, heard.frames)
        sources = {"Self-test, from its UART": heard, "Golden model": expected}
        rows = [[name, *counts, f"{counts.errors / counts.frames:.2e}"] for name, counts in sources.items()]
        print(table([f"Eb/N0 = {args.ebn0:g} dB", "Frames", "Errors", "Undetected", "FER"], rows))
        if not heard.agrees_with(expected):
            raise ToolError("the self-test and the model differ by more than four standard deviations")
        print("They agree within four standard deviations.")
        return

    path = folder / f"{name}_{args.board}.bit"
    with reserve(path, path.with_suffix(".json")):
        bitstream, report = build_bitstream(experiment, name, emit().verilog, args.board, pll)
        report["flags"] = planned.workload.flags(args.name)
        write_files({path: bitstream, path.with_suffix(".json"): to_json(report)})
    cells = report["utilisation"]["logic_cells"]
    print(f"Wrote {path}: {cells['used']:,} of {cells['available']:,} logic cells.")
    print(f"Timing is met at {pll.mhz:.4g} MHz; this placement allows {report['max_clock_mhz']:.1f} MHz.")
    print(f"Load it with: openFPGALoader -b {BOARDS[args.board].loader} {shlex.quote(str(path))}")
    print(f"The UART then reports once a second at {BAUD} baud, 8N1.")


def main(argv: Sequence[str] | None = None) -> int:
    return run(_board, argv)


if __name__ == "__main__":
    sys.exit(main())
