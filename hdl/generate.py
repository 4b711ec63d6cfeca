"""Generate a polar decoder in Verilog, with its manifest, bench, FuseSoC file, lint waivers and datasheet."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hdl.deliverables.bundle import encoder_name, make_bundle, scheme
from hdl.flows.decoder import core_name
from hdl.flows.names import check_name
from model.cli.flags import add_architecture_flags, add_code_flags, add_output_flags, resolve
from model.cli.progress import progress
from model.cli.runner import Parser, run, say
from model.errors import InputError
from model.files.atomic import check_apart, write_files
from model.files.designs import architecture_to_dict, design_to_dict, read_json


def _generate(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="polargen", description=__doc__)
    parser.add_argument("--encoder", action="store_true", help="also emit the transmitter, NAME_encoder")
    add_code_flags(parser)
    add_architecture_flags(parser, hardware=True)
    add_output_flags(parser)
    args = parser.parse_args(argv)
    code, architecture = resolve(args)
    name = core_name(code, architecture, args.name)
    if args.encoder:
        check_name(encoder_name(name))
    folder = args.out or Path("build", name)

    with progress(f"generating {name}"):
        bundle = make_bundle(code, architecture, name, encoder=args.encoder, construction=args.construction)
    manifest, files = bundle.manifest, {folder / file: text for file, text in bundle.files.items()}
    replaced = _saved(folder / f"{name}.json")
    # A core's own manifest, or a bare design, may give way to the new manifest.
    renewed = "top" in replaced or replaced.keys() <= manifest.keys()
    check_apart([args.construction, None if renewed else args.code], files)
    write_files(files)

    print(f"{name}: ({code.n}, {code.k}) {scheme(code, architecture)}, L={architecture.list_size}")
    print(
        f"  {manifest['mixed_nodes']} mixed nodes, {manifest['cycles_per_frame']:g} cycles a frame, "
        f"latency {manifest['latency_cycles']} cycles"
    )
    if args.encoder:
        print(f"  encoder: {manifest['encoder']['cycles_per_frame']} cycles a frame")
    print(f"wrote to {folder}:", *sorted(bundle.files), sep="\n  ")
    settings = design_to_dict(code) | architecture_to_dict(code, architecture)
    if args.name is None and any(replaced.get(key, value) != value for key, value in settings.items()):
        say("warning", f"this replaced another core with the same default name in {folder}; see --name")
    earlier = folder / f"{encoder_name(name)}.v"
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
