"""Run a core's Verilog against the compiled kernel for many frames, with stalls, bad packets and resets."""

import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path

from hdl.families import resolve_core
from hdl.flows.emission import Emitted, core_name, emit_decoder
from model.cli.flags import add_output_flags
from model.cli.progress import progress
from model.cli.runner import FAILED, Parser, run, say
from model.errors import require_range
from model.files.atomic import check_apart, write_files
from model.files.designs import to_json
from model.files.reservation import reserve
from model.workloads.flags import add_core_flags, design_files
from sim.lockstep.recording import recorded
from sim.rates.flags import add_channel_flags, add_worker_flags, count, open_workers, resolve_channel
from sim.soaking.campaign import Campaign, Failure, Totals, task

DEFAULT_FRAMES = 10_000
_HEADINGS = (
    "decoded",
    "LLRs",
    "bad packets",
    "codes",
    "descriptors",
    "links",
    "lengths",
    "rate matching",
    "with",
    "HARQ",
    "streams",
)


def main(argv: Sequence[str] | None = None) -> int:
    return run(_soak, argv)


def _parser() -> Parser:
    parser = Parser(prog="python -m sim.soak", description=__doc__)
    text = f"how many, such as 1e6 (default {DEFAULT_FRAMES})"
    parser.add_argument("--frames", type=count, default=DEFAULT_FRAMES, help=text)
    add_channel_flags(parser, "a mix of AWGN, fading, QAM and values that try the arithmetic")
    add_worker_flags(parser)
    add_core_flags(parser)
    add_output_flags(parser)
    parser.epilog = "An unfinished soak, and the frames of a failure, are kept in the output folder's soak/."
    return parser


def _soak(argv: Sequence[str] | None) -> int:
    args = _parser().parse_args(argv)
    core, channel = resolve_core(args), resolve_channel(args)
    require_range("--seed", args.seed, 0, 2**64 - 1)
    name = core_name(core, args.name)
    folder = (args.out or Path("build", name)) / "soak"
    state = folder / f"seed{args.seed}.json"
    manifest, frames = (folder / f"seed{args.seed}_failed_{what}.json" for what in ("core", "frames"))
    check_apart([*design_files(args), args.construction], [state, frames])
    with reserve(state, manifest, frames), open_workers(args.jobs, args.scheduler, task) as workers:
        with progress("building the core"):
            emitted = emit_decoder(core, name)
            campaign = Campaign(emitted, args.seed, args.frames, state, channel)
            if args.scheduler is None:
                campaign.rig.build()
        with progress("soaking frames", args.frames) as advance:
            failure = campaign.run(workers, advance)
        if failure:
            return _report(emitted, failure, manifest, frames)
    print(_summary(emitted.name, campaign.totals))
    return 0


def _report(emitted: Emitted, failure: Failure, manifest: Path, frames: Path) -> int:
    print(f"FAIL: {emitted.name}, frame {failure.frame}: {failure.fault}")
    write_files({manifest: to_json(emitted.manifest), frames: recorded(failure.traffic)})
    words = ["--code", str(manifest.absolute()), "--name", emitted.name, "--replay", str(frames.absolute())]
    print(f"replay: polargen cosim {shlex.join(words)}")
    say("error", f"the Verilog failed; the frames that show it are in {frames}")
    return FAILED


def _summary(name: str, totals: Totals) -> str:
    def by_number(key: str) -> int:
        return int(number[0]) if (number := re.search(r"\d+$", key)) else 0

    lines = [f"PASS: {name} equals the kernel in every bit and status of {totals.frames} frames"]
    for heading in _HEADINGS:
        keys = sorted(sorted(key for key in totals.covered if key.startswith(f"{heading}/")), key=by_number)
        if keys:
            lines.append(
                f"{heading}: " + ", ".join(f"{totals.covered[key]} {key.partition('/')[2]}" for key in keys)
            )
    share = totals.core_seconds / max(totals.seconds, 1e-9)
    lines.append(f"processor time: {totals.seconds:.1f} s, {share:.1%} of it in the Verilated core")
    return "\n".join(lines)


if __name__ == "__main__":
    sys.exit(main())
