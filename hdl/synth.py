"""Measure a core: its area on an FPGA family and, after routing on an ECP5, its clock and throughput."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from hdl.deliverables.benches import bench
from hdl.families import plan_encoder, resolve_core
from hdl.flows.emission import core_name, encoder_name
from hdl.flows.reports import measure, measure_encoder, to_markdown
from hdl.flows.routing import DEFAULT_SEED, DEVICE
from hdl.flows.synthesis import TARGETS
from model.cli.flags import add_output_flags
from model.cli.runner import Parser, run, say
from model.files.atomic import write_files
from model.files.designs import to_json
from model.files.reservation import reserve
from model.workloads.flags import add_core_flags


def _synth(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m hdl.synth", description=__doc__)
    parser.add_argument(
        "--target", choices=TARGETS, default="intel", help="whose cells to count (default intel)"
    )
    parser.add_argument("--blocks", action="store_true", help="also count the cells of each block")
    parser.add_argument("--route", action="store_true", help=f"also place and route on the {DEVICE}")
    parser.add_argument(
        "--verify", action="store_true", help="also run the delivered bench on the ECP5 netlist"
    )
    parser.add_argument("--encoder", action="store_true", help="also measure the transmitter, NAME_encoder")
    parser.add_argument(
        "--seed", type=int, default=DEFAULT_SEED, help="the placer's seed (default %(default)s)"
    )
    add_core_flags(parser)
    add_output_flags(parser)
    args = parser.parse_args(argv)
    core = resolve_core(args)
    name = core_name(core, args.name)
    encoder = plan_encoder(core.workload) if args.encoder else None
    if encoder:
        encoder_name(name)  # a name that is too long is refused before the work
    folder, stem = args.out or Path("build", name), f"{name}_synth_{args.target}"
    page_file, json_file = folder / f"{stem}.md", folder / f"{stem}.json"

    with reserve(page_file, json_file):
        report = measure(
            core,
            args.name,
            target=args.target,
            blocks=args.blocks,
            routed=args.route,
            seed=args.seed,
            bench=partial(bench, "decoder_tb.v", alone=True) if args.verify else None,
        )
        if encoder:
            report["encoder"] = measure_encoder(
                encoder,
                name,
                target=args.target,
                routed=args.route,
                seed=args.seed,
                bench=partial(bench, "encoder_tb.v", alone=True) if args.verify else None,
            )
        page = to_markdown(report)
        write_files({page_file: page, json_file: to_json(report)})
    print(page, end="")
    say("note", f"wrote {page_file} and .json")


def main(argv: Sequence[str] | None = None) -> int:
    return run(_synth, argv)


if __name__ == "__main__":
    sys.exit(main())
