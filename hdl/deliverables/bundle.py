"""Everything that `polargen` delivers for one core, as text."""

from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any

from hdl.blocks.ports import decoder_ports
from hdl.cores.encoder.core import Encoder, encoder_cycles, encoder_ports, held_frames
from hdl.deliverables.benches import decoder_bench, encoder_bench, frame_sizes
from hdl.deliverables.rendering import list_ports, render
from hdl.flows.decoder import emit_decoder
from hdl.flows.verilog import LINT_WAIVERS, emit_verilog
from model import Architecture, Code
from model.cli.flags import flags_for
from model.files.designs import to_json
from model.timing.parallel.figures import outcome_cycles
from model.timing.parallel.plan import Plan


@dataclass(frozen=True)
class Bundle:
    """A core's manifest, and its `files` by name."""

    manifest: dict[str, Any]
    files: dict[str, str]


def encoder_name(name: str) -> str:
    return f"{name}_encoder"


def make_bundle(
    code: Code,
    architecture: Architecture,
    name: str,
    *,
    encoder: bool = False,
    construction: str | None = None,
) -> Bundle:
    """The decoder `name`, with its transmitter if `encoder`. `construction` goes in the datasheet."""
    decoder = emit_decoder(code, architecture, name)
    manifest = dict(decoder.manifest)
    files = {f"{name}.v": decoder.verilog}
    files[f"{name}_tb.v"] = decoder_bench(code, architecture, name, manifest["latency_cycles"], not encoder)
    tops, ports = {"": name}, {name: list_ports(decoder_ports(code, architecture))}
    if encoder:
        top = tops["_encoder"] = encoder_name(name)
        ports[top] = list_ports(encoder_ports(code, architecture))
        files[f"{top}.v"] = emit_verilog(Encoder(code, architecture), top)
        files[f"{top}_tb.v"] = encoder_bench(code, architecture, top)
        manifest["encoder"] = {
            "top": top,
            "cycles_per_frame": encoder_cycles(code, architecture),
            "held_frames": held_frames(code, architecture) if architecture.harq else 0,
        }

    # With no default left open, the datasheet's command outlives a change of defaults.
    width = architecture.parallelism_for(code) if architecture.fast else None
    explicit = replace(architecture, lanes=architecture.lanes_for(code), parallelism=width)
    flags = flags_for(code, explicit, name, construction=construction) + ["--encoder"] * encoder
    shared = frame_sizes(code, architecture) | {
        "name": name,
        "tops": tops,
        "scheme": scheme(code, architecture),
    }
    files[f"{name}.json"] = to_json(manifest)
    files[f"{name}.core"] = render("fusesoc.core", **shared, version=_version())
    files[f"{name}.vlt"] = render("waivers.vlt", **shared, waivers=LINT_WAIVERS)
    files[f"{name}.md"] = render(
        "datasheet.md",
        **shared,
        architecture=architecture,
        manifest=manifest,
        ports=ports,
        memory_bits=decoder.memory_bits,
        most_packets=Plan.of(code, architecture).most_packets,
        outcomes=outcome_cycles(code, architecture),
        command=["polargen", *flags],
        version=_version(),
    )
    return Bundle(manifest, files)


def scheme(code: Code, architecture: Architecture) -> str:
    """The decoder in a few words, such as "folded TCA-SCL DF"."""
    if code.p > 1 and code.m:
        algorithm = "PSCL" if len(set(code.crcs)) == 1 else "TCA-SCL"
    else:
        algorithm = "CA-SCL" if code.m else "SCL" if architecture.list_size > 1 else "SC"
    datapath = "fast" if architecture.fast else "folded" if architecture.folded else "full-module"
    return f"{datapath} {algorithm} {'DF' if architecture.double_frame else 'SF'}"


def _version() -> str:
    try:
        return metadata.version("polargen")
    except metadata.PackageNotFoundError:  # run from a source tree that was never installed
        return "0"
