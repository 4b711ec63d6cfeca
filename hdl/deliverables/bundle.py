"""Everything that `polargen` delivers for one core, as text."""

from dataclasses import dataclass
from typing import Any

from hdl.cores.interface import DecoderCore
from hdl.deliverables.benches import bench
from hdl.deliverables.rendering import list_ports, render
from hdl.families import plan_encoder
from hdl.flows.emission import emit_decoder, emit_encoder
from hdl.flows.tools import polargen_version
from hdl.flows.verilog import LINT_WAIVERS
from model.files.designs import to_json


@dataclass(frozen=True)
class Bundle:
    """A core's manifest, and its `files` by name."""

    manifest: dict[str, Any]
    files: dict[str, str]


def make_bundle(core: DecoderCore, name: str, *, encoder: bool = False) -> Bundle:
    """The decoder `name`, with its transmitter if `encoder`."""
    workload, transmitter = core.workload, plan_encoder(core.workload) if encoder else None
    decoder = emit_decoder(core, name)
    manifest = dict(decoder.manifest)
    files = {f"{name}.v": decoder.verilog, f"{name}_tb.v": bench("decoder_tb.v", decoder, alone=not encoder)}
    tops, ports = {"": name}, {name: list_ports(core.ports)}
    if transmitter:
        sender = emit_encoder(transmitter, name)
        tops["_encoder"], ports[sender.name] = sender.name, list_ports(sender.core.ports)
        files[f"{sender.name}.v"] = sender.verilog
        files[f"{sender.name}_tb.v"] = bench("encoder_tb.v", sender, alone=False)
        manifest["encoder"] = sender.manifest

    # With no default left open, the datasheet's command outlives a change of defaults.
    command = ["polargen", *workload.flags(name, explicit=True), *["--encoder"] * encoder]
    shared = {"name": name, "tops": tops, "core": core, "workload": workload, "version": polargen_version()}
    files[f"{name}.json"] = to_json(manifest)
    files[f"{name}.core"] = render("fusesoc.core", **shared)
    files[f"{name}.vlt"] = render("waivers.vlt", **shared, waivers=LINT_WAIVERS)
    files[f"{name}.md"] = render(
        workload.datasheet,
        **shared,
        architecture=workload.architecture,
        manifest=manifest,
        ports=ports,
        command=command,
        encoder=transmitter,
    )
    return Bundle(manifest, files)
