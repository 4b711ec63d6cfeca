"""The one place where a family of cores is chosen."""

from argparse import Namespace

from hdl.cores.dense.family import DenseDecoder
from hdl.cores.encoder.family import CodeEncoder
from hdl.cores.interface import DecoderCore, EncoderCore
from hdl.cores.nr.encoder.core import NrEncoder
from hdl.cores.nr.family import NrCore
from hdl.cores.parallel.family import ParallelDecoder
from model.errors import InputError
from model.workloads.base import Workload
from model.workloads.flags import resolve_workload
from model.workloads.nr import NrLinks
from model.workloads.one_code import Designed, OneCode


def plan_decoder(workload: Workload) -> DecoderCore:
    match workload:
        case OneCode() if not workload.architecture.dense:
            return ParallelDecoder(workload)
        case Designed():
            return DenseDecoder(workload)
        case NrLinks():
            return NrCore(workload)
    raise InputError(f"no decoder takes {workload.title}")


def resolve_core(args: Namespace) -> DecoderCore:
    """The decoder that the flags of `add_core_flags` describe."""
    return plan_decoder(resolve_workload(args))


def plan_encoder(workload: Workload) -> EncoderCore:
    match workload:
        case Designed():
            return CodeEncoder(workload)
        case NrLinks():
            return NrEncoder(workload)
    raise InputError(f"no encoder takes {workload.title}")
