"""From a code and an architecture to a decoder's Verilog and manifest."""

from dataclasses import dataclass
from typing import Any

from hdl.blocks.mixed_node import MIXED_NODE
from hdl.blocks.shared import Library
from hdl.cores.parallel.core import Decoder
from hdl.cores.parallel.llr_store import lane_groups
from hdl.cores.parallel.survivors import entry_layout
from hdl.flows.names import check_name
from hdl.flows.verilog import emit_verilog
from model.architecture import Architecture
from model.codes.code import Code
from model.files.designs import architecture_to_dict, design_to_dict
from model.timing.beats import DATA_BITS
from model.timing.parallel.figures import core_timing
from model.timing.parallel.readout import list_pieces
from model.timing.parallel.schedule import Schedule, compile_schedule


@dataclass(frozen=True)
class EmittedDecoder:
    name: str
    verilog: str
    mixed_nodes: int
    """Instances of the mixed node in the elaborated design."""
    memory_bits: dict[str, int]
    """What each store holds, in RAM or in registers."""
    manifest: dict[str, Any]


def default_name(code: Code, architecture: Architecture) -> str:
    """A name that tells the usual cores apart, such as polar_n1024_k512_p4_l2_q8_folded_df."""
    width = f"fast{architecture.parallelism_for(code)}"
    kind = width if architecture.fast else "folded" if architecture.folded else "full"
    name = f"polar_n{code.n}_k{code.k}_p{code.p}_l{architecture.list_size}_q{architecture.llr_bits}_{kind}"
    name += "_df" if architecture.double_frame else "_sf"
    return f"{name}_harq{architecture.harq}" if architecture.harq else name


def core_name(code: Code, architecture: Architecture, given: str | None) -> str:
    """The name that the user has `given`, or the default one. Refuses what Verilog does not allow."""
    name = default_name(code, architecture) if given is None else given
    check_name(name)
    return name


def emit_decoder(code: Code, architecture: Architecture, name: str | None = None) -> EmittedDecoder:
    name = core_name(code, architecture, name)
    schedule, library = compile_schedule(code, architecture), Library(name)
    verilog = emit_verilog(Decoder(schedule), name, library)
    nodes, memory, timing = (
        library.instances[MIXED_NODE],
        _memory_bits(schedule),
        core_timing(code, architecture),
    )
    manifest = design_to_dict(code) | {"top": name} | architecture_to_dict(code, architecture)
    manifest |= {"mixed_nodes": nodes, "memory_bits": memory}
    manifest |= {"cycles_per_frame": timing.cycles_per_frame, "latency_cycles": timing.latency_cycles}
    return EmittedDecoder(name, verilog, nodes, memory, manifest)


def _memory_bits(schedule: Schedule) -> dict[str, int]:
    plan, n, segment = schedule.plan, schedule.code.n, schedule.code.segment_length
    tree = n - segment + plan.paths * (segment - 1)
    llrs = tree
    if not plan.full_module:
        groups = [group for path in range(plan.paths) for group in lane_groups(plan, path).items()]
        in_ram = sum(2 * len(lanes) * sum(words.values()) for lanes, words in groups)
        held = plan.node_size if plan.architecture.fast else 2 * plan.width - 1
        llrs = (in_ram + plan.paths * held) << plan.pipelined
    record = plan.paths * (entry_layout(plan).size - (plan.paths == 1))
    bits = {
        "channel": plan.banks * n * plan.llr_bits,
        "llr": llrs * plan.llr_bits,
        "partial_sums": plan.frames * tree,
        "survivors": plan.slots * len(schedule.records) * record,
        "output": plan.slots * len(list_pieces(schedule)) * DATA_BITS,
    }
    return bits | {"harq": 2 * plan.contexts * segment * plan.llr_bits} if plan.architecture.harq else bits
