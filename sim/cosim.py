"""Run a core's Verilog against the cycle model, on every clock, and both against the golden model."""

import re
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hdl.cores.interface import DecoderCore
from hdl.families import plan_encoder, resolve_core
from hdl.flows.emission import core_name, emit_decoder, emit_encoder
from model.cli.flags import add_output_flags
from model.cli.llrs import add_llr_flags, llr_flags_given, receive
from model.cli.progress import progress
from model.cli.runner import Parser, run
from model.errors import InputError, require_range
from model.files.atomic import check_apart, write_file
from model.files.reservation import reserve
from model.workloads.base import Workload
from model.workloads.flags import add_core_flags, design_files
from sim.lockstep.bench import SIMULATORS, WAVEFORM, work_folder
from sim.lockstep.check import Lockstep
from sim.lockstep.recording import read_recording
from sim.lockstep.summary import summarize
from sim.lockstep.traffic import Packet, Traffic, data_packets, noisy_packets

MAX_FRAMES = 100_000
# Beyond this many LLRs, optimising the simulator pays for itself.
_LONG_RUN = 200_000
# The share of random frames whose s_axis_tuser selects no code.
_UNKNOWN = 0.1
# The share that meets fading or QAM, unless --ebn0 asks for AWGN.
_UNEVEN = 0.4


def main(argv: Sequence[str] | None = None) -> int:
    return run(_cosimulate, argv)


def _parser() -> Parser:
    parser = Parser(prog="python -m sim.cosim", description=__doc__)
    add = parser.add_argument
    add(
        "--ebn0", type=float, metavar="DB", help="random frames on AWGN (default: 2 dB, fading and QAM mixed)"
    )
    add("--frames", type=int, help="how many frames (default 17 random ones, or the whole file)")
    add("--seed", type=int, default=0, help="of the data, the noise and the stalls (default 0)")
    add("--llrs", type=Path, metavar="FILE", help="your own LLRs, a frame a row, in place of random frames")
    add("--tuser", metavar="NUMBER", help="s_axis_tuser for those LLRs: a code's index, or a 5G descriptor")
    add("--replay", type=Path, metavar="FILE", help="the frames, stalls and resets that a failed soak saved")
    add("--encoder", action="store_true", help="run the 5G encoder on random data, in place of the decoder")
    add(
        "--stalls",
        type=float,
        default=0,
        metavar="CHANCE",
        help="of a stall on each port in a cycle (default 0)",
    )
    add("--waveform", type=Path, metavar="FILE", help="write a VCD file, also after a mismatch")
    add("--simulator", choices=SIMULATORS, default=SIMULATORS[0], help="(default verilator)")
    add_llr_flags(parser)
    add_core_flags(parser)
    add_output_flags(parser)
    parser.epilog = "Without --out, the simulation is built in a temporary folder."
    return parser


def _traffic(args: Namespace, workload: Workload) -> Traffic:
    check_apart([args.llrs, args.replay, *design_files(args), args.construction], [args.waveform])
    if args.replay is None:
        return Traffic(_packets(args, workload), idle=args.stalls, busy=args.stalls, seed=args.seed)
    given = [f"--{name}" for name in ("ebn0", "frames", "llrs", "tuser") if getattr(args, name) is not None]
    given += [f"--{name}" for name in ("seed", "stalls", "encoder") if getattr(args, name)]
    if given := given + llr_flags_given(args):
        raise InputError(f"--replay gives the frames and the stalls, so it cannot go with {given[0]}")
    return read_recording(args.replay, workload)


def _packets(args: Namespace, workload: Workload) -> list[Packet]:
    if args.frames is not None:
        require_range("--frames", args.frames, 1, MAX_FRAMES)
    rng, frames = np.random.default_rng(args.seed), args.frames or 17
    if args.llrs is None and (given := llr_flags_given(args) + ["--tuser"] * (args.tuser is not None)):
        raise InputError(f"{given[0]} describes a file of LLRs: add --llrs FILE")
    if args.encoder:
        if args.llrs is not None or args.ebn0 is not None:
            raise InputError("an encoder takes data, so --encoder cannot go with --llrs or --ebn0")
        return data_packets(workload, frames, rng, _UNKNOWN)
    if args.llrs is None:
        ebn0_db, uneven = (2.0, _UNEVEN) if args.ebn0 is None else (args.ebn0, 0)
        return noisy_packets(workload, ebn0_db, frames, rng, _UNKNOWN, uneven)
    if args.ebn0 is not None:
        raise InputError("--ebn0 is for random frames: it cannot go with --llrs")
    user = _user(args.tuser, workload)
    received = receive(args, args.llrs, workload.selected(user), workload.architecture, args.frames)
    return [Packet(frame, user=user) for frame in workload.quantize(received.llrs, received.raw)]


def _user(text: str | None, workload: Workload) -> int:
    if text is None:
        if len(workload.cases) > 1:
            raise InputError("this core has several codes: say with --tuser which one the LLRs are of")
        return workload.cases[0].user
    if not workload.user_bits:
        raise InputError("--tuser selects a code: it needs --codes or --nr")
    if not re.fullmatch("(?i)0x[0-9a-f]{1,16}|[0-9]{1,20}", text):
        raise InputError(f"--tuser takes a number, decimal or with 0x, not {text!r}")
    user = int(text, 16 if "x" in text.lower() else 10)
    if user >> workload.user_bits or not workload.case(user):
        raise InputError(f"--tuser {text} selects none of this core's codes")
    return user


def _cosimulate(argv: Sequence[str] | None) -> None:
    args = _parser().parse_args(argv)
    core = resolve_core(args)
    require_range("--seed", args.seed, 0, 2**64 - 1)
    if not 0 <= args.stalls <= 0.99:
        raise InputError(f"--stalls is a chance from 0 to 0.99, not {args.stalls}")
    with reserve(args.waveform, work_folder=args.out / "cosim" if args.out else None):
        _run_lockstep(args, core)


def _run_lockstep(args: Namespace, core: DecoderCore) -> None:
    encoder = plan_encoder(core.workload) if args.encoder else None
    (encoder or core).cycle_model()  # one that has none is refused before anything is built
    traffic = _traffic(args, core.workload)
    packets = traffic.packets

    with work_folder(args.out) as folder:
        with progress(f"building the core in {args.simulator}"):
            lockstep = Lockstep(
                emit_encoder(encoder, core_name(core, args.name))
                if encoder
                else emit_decoder(core, args.name),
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
    print(summarize(lockstep.emitted, packets, cycles))


if __name__ == "__main__":
    sys.exit(main())
