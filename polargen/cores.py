"""The cores as Amaranth components."""

from amaranth.lib import wiring

from hdl.families import plan_decoder, plan_encoder
from model import Architecture, Code, InputError
from model.workloads.base import Workload
from model.workloads.one_code import OneCode


def decoder_core(code: Code, architecture: Architecture | None = None) -> wiring.Component:
    """A new decoder, with the ports of the Verilog. Its clock and reset are the `sync` domain's."""
    return plan_decoder(_workload(code, architecture)).component()


def encoder_core(code: Code, architecture: Architecture | None = None) -> wiring.Component:
    """A new transmitter for the decoder that the same arguments give."""
    return plan_encoder(_workload(code, architecture)).component()


def _workload(code: Code, architecture: Architecture | None) -> Workload:
    if isinstance(code, Code):
        return OneCode(code, architecture or Architecture())
    raise InputError(f"a core takes a Code, as design_code or load_design gives it, not {code!r}")
