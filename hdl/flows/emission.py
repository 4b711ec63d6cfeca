"""From a planned core to its Verilog and its manifest."""

from dataclasses import dataclass
from typing import Any

from hdl.blocks.shared import Library
from hdl.cores.interface import Core, DecoderCore, EncoderCore
from hdl.flows.header import Header
from hdl.flows.names import check_name
from hdl.flows.verilog import emit_verilog


@dataclass(frozen=True)
class Emitted:
    core: Core
    name: str
    verilog: str
    manifest: dict[str, Any]


def core_name(core: DecoderCore, given: str | None = None) -> str:
    """The name that the user has `given`, or one such as polar_n1024_k512_p4_l2_q8_folded_df.

    Refuses what Verilog does not allow.
    """
    workload, architecture = core.workload, core.workload.architecture
    default = f"polar_{workload.stem}_l{architecture.list_size}_q{architecture.llr_bits}_{core.suffix}"
    check_name(name := default if given is None else given)
    return name


def encoder_name(decoder: str) -> str:
    check_name(name := f"{decoder}_encoder")
    return name


def emit_decoder(core: DecoderCore, name: str | None = None) -> Emitted:
    name = core_name(core, name)
    workload, library = core.workload, Library(name)
    summary = f"{core.scheme}, L={workload.architecture.list_size}, q={workload.architecture.llr_bits}"
    header = Header(workload.header_flags(name), {"Core": summary} | workload.facts())
    verilog = emit_verilog(core.component(), name, library, header=header)
    settings = workload.manifest()
    manifest = {"format": settings["format"], "top": name} | settings
    manifest |= {"mixed_nodes": core.mixed_nodes(library.instances), "memory_bits": core.memory_bits}
    return Emitted(core, name, verilog, manifest | core.timing._asdict() | core.figures())


def emit_encoder(core: EncoderCore, decoder: str) -> Emitted:
    """The transmitter for the core named `decoder`. Its manifest is a part of the decoder's."""
    name = encoder_name(decoder)
    manifest = {"top": name, "cycles_per_frame": core.cycles_per_frame} | core.figures()
    facts = {"Core": f"the encoder for {decoder}"} | core.workload.facts()
    header = Header([*core.workload.header_flags(decoder), "--encoder"], facts)
    return Emitted(core, name, emit_verilog(core.component(), name, header=header), manifest)
