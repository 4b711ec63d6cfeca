"""Generate a polar decoder in Verilog, with its manifest, bench, FuseSoC file, lint waivers and datasheet."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hdl.deliverables.bundle import make_bundle
from hdl.families import resolve_core
from hdl.flows.emission import core_name, encoder_name
from model.cli.flags import add_output_flags
from model.cli.progress import progress
from model.cli.runner import Parser, run, say
from model.errors import InputError
from model.files.atomic import check_apart, write_files
from model.files.designs import read_json
from model.files.reservation import reserve
from model.workloads.flags import add_core_flags, design_files

# What follows the core's name in each file of a bundle, for reserving the files before they are made.
_DECODER_FILES = ".v", "_tb.v", ".json", ".core", ".vlt", ".md"
_ENCODER_FILES = "_encoder.v", "_encoder_tb.v"


def _generate(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m hdl.generate", description=__doc__)
    parser.add_argument("--encoder", action="store_true", help="also emit the transmitter, NAME_encoder")
    add_core_flags(parser)
    add_output_flags(parser)
    args = parser.parse_args(argv)
    core = resolve_core(args)
    workload, name = core.workload, core_name(core, args.name)
    if args.encoder:
        encoder_name(name)
    folder = args.out or Path("build", name)

    endings = [*_DECODER_FILES, *(_ENCODER_FILES if args.encoder else ())]
    with reserve(*(folder / f"{name}{ending}" for ending in endings)):
        with progress(f"generating {name}"):
            bundle = make_bundle(core, name, encoder=args.encoder)
        manifest, files = bundle.manifest, {folder / file: text for file, text in bundle.files.items()}
        replaced = _saved(folder / f"{name}.json")
        # A core's own manifest, or a bare design, may give way to the new manifest.
        renewed = "top" in replaced or replaced.keys() <= manifest.keys()
        check_apart([args.construction, *([] if renewed else design_files(args))], files)
        write_files(files)

    print(f"{name}: {workload.title} {core.scheme}, L={workload.architecture.list_size}")
    print(
        f"  {manifest['mixed_nodes']} mixed nodes, {manifest['cycles_per_frame']:g} cycles a frame, "
        f"latency {manifest['latency_cycles']} cycles"
    )
    if args.encoder:
        print(f"  encoder: {manifest['encoder']['cycles_per_frame']} cycles a frame")
    print(f"wrote to {folder}:", *sorted(bundle.files), sep="\n  ")
    settings = workload.manifest()
    if args.name is None and any(replaced.get(key, value) != value for key, value in settings.items()):
        say("warning", f"this replaced another core with the same default name in {folder}; see --name")
    earlier = folder / f"{name}_encoder.v"
    if not args.encoder and earlier.exists():
        say("warning", f"{earlier} is from an earlier run and may not match: add --encoder, or delete it")


def _saved(path: Path) -> dict[str, Any]:
    try:
        return read_json(path, "a manifest") if path.is_file() else {}
    except InputError:
        return {}


def main(argv: Sequence[str] | None = None) -> int:
    return run(_generate, argv)


if __name__ == "__main__":
    sys.exit(main())
