"""Run a core's Verilog against the cycle model, on every clock, and both against the golden model."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hdl.families import resolve_core
from hdl.flows.emission import emit_decoder
from model import quantize
from model.cli.diagnosis import warn_of_other_conventions
from model.cli.flags import add_output_flags
from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.codes.encoder import bit_reversal
from model.errors import InputError, require_range
from model.files.atomic import check_apart, write_file
from model.files.frames import read_llrs
from model.workloads.base import Workload
from model.workloads.flags import add_core_flags, design_files
from model.workloads.one_code import Designed
from sim.lockstep.bench import SIMULATORS, WAVEFORM, work_folder
from sim.lockstep.check import Lockstep
from sim.lockstep.summary import summarize
from sim.lockstep.traffic import Packet, Traffic, noisy_packets

MAX_FRAMES = 100_000
# Beyond this many LLRs, optimising the simulator pays for itself.
_LONG_RUN = 200_000
# The share of random frames whose s_axis_tuser selects no code.
_UNKNOWN = 0.1


def main(argv: Sequence[str] | None = None) -> int:
    return run(_cosimulate, argv)


def _parser() -> Parser:
    parser = Parser(prog="python -m sim.cosim", description=__doc__)
    add = parser.add_argument
    add("--ebn0", type=float, metavar="DB", help="Eb/N0 of the random frames (default 2)")
    add("--frames", type=int, help="how many frames (default 17 random ones, or the whole file)")
    add("--seed", type=int, default=0, help="of the data, the noise and the stalls (default 0)")
    add("--llrs", type=Path, metavar="FILE", help="your own LLRs, a frame a row, in place of random frames")
    add("--bit-reversed", action="store_true", help="those LLRs are permuted by the paper's B_N")
    add("--raw", action="store_true", help="those LLRs are the core's integers, not real values")
    add(
        "--stalls",
        type=float,
        default=0,
        metavar="CHANCE",
        help="of a stall on each port in a cycle (default 0)",
    )
    add("--waveform", type=Path, metavar="FILE", help="write a VCD file, also after a mismatch")
    add("--simulator", choices=SIMULATORS, default=SIMULATORS[0], help="(default verilator)")
    add_core_flags(parser)
    add_output_flags(parser)
    parser.epilog = "Without --out, the simulation is built in a temporary folder."
    return parser


def _packets(args: Namespace, workload: Workload) -> list[Packet]:
    check_apart([args.llrs, *design_files(args), args.construction], [args.waveform])
    if args.frames is not None:
        require_range("--frames", args.frames, 1, MAX_FRAMES)
    if args.llrs is None:
        if args.raw or args.bit_reversed:
            raise InputError("--raw and --bit-reversed describe a file of LLRs: add --llrs FILE")
        ebn0_db = 2.0 if args.ebn0 is None else args.ebn0
        return noisy_packets(workload, ebn0_db, args.frames or 17, np.random.default_rng(args.seed), _UNKNOWN)
    if args.ebn0 is not None:
        raise InputError("--ebn0 is for random frames: it cannot go with --llrs")
    assert isinstance(workload, Designed)
    code, architecture = workload.codes[0], workload.architecture
    llrs = read_llrs(args.llrs, code.n, raw=args.raw)[: args.frames]
    warn_of_other_conventions(code, architecture, llrs, raw=args.raw, bit_reversed=args.bit_reversed)
    if args.bit_reversed:
        llrs = llrs[:, bit_reversal(code.n)]
    scale = 1 << architecture.fraction_bits if args.raw else 1
    return [Packet(frame) for frame in quantize(llrs / scale, architecture)]


def _cosimulate(argv: Sequence[str] | None) -> None:
    args = _parser().parse_args(argv)
    core = resolve_core(args)
    require_range("--seed", args.seed, 0, 2**64 - 1)
    if not 0 <= args.stalls <= 0.99:
        raise InputError(f"--stalls is a chance from 0 to 0.99, not {args.stalls}")
    if args.waveform and args.waveform.is_dir():
        raise InputError(f"cannot write {args.waveform}: it is a folder")
    packets = _packets(args, core.workload)
    traffic = Traffic(packets, idle=args.stalls, busy=args.stalls, seed=args.seed)

    with work_folder(args.out) as folder:
        with progress(f"building the core in {args.simulator}"):
            lockstep = Lockstep(
                emit_decoder(core, args.name),
                folder,
                simulator=args.simulator,
                waveform=bool(args.waveform),
                optimize=sum(len(packet.llrs) for packet in packets) > _LONG_RUN,
            )
        try:
            with progress("simulating frames", len(packets)) as advance:
                cycles = lockstep.run(traffic, advance)
        finally:
            if args.waveform and (folder / WAVEFORM).exists():
                write_file(args.waveform, (folder / WAVEFORM).read_bytes())
    print(summarize(lockstep.emitted.name, core.workload, packets, cycles))


if __name__ == "__main__":
    sys.exit(main())
