"""The cores as Amaranth components."""

from collections.abc import Sequence
from typing import cast

from amaranth.lib import wiring

from hdl.families import plan_decoder, plan_encoder
from model import Architecture, Code, InputError
from model.nr.code import LINKS
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.workloads.base import Workload
from model.workloads.code_set import CodeSet
from model.workloads.nr import NrLinks
from model.workloads.one_code import OneCode

Codes = Code | Sequence[Code] | str
"""One code; several, as with --codes; or 5G's links, as with --nr: "all", or such as "bch,dci"."""


def decoder_core(code: Codes, architecture: Architecture | None = None) -> wiring.Component:
    """A new decoder, with the ports of the Verilog. Its clock and reset are the `sync` domain's."""
    return plan_decoder(_workload(code, architecture)).component()


def encoder_core(code: Codes, architecture: Architecture | None = None) -> wiring.Component:
    """A new transmitter for the decoder that the same arguments give."""
    return plan_encoder(_workload(code, architecture)).component()


def _workload(code: Codes, architecture: Architecture | None) -> Workload:
    if isinstance(code, Code):
        return OneCode(code, architecture or Architecture())
    if isinstance(code, str):
        links = LINKS if code == "all" else [link.strip() for link in code.split(",")]
        return NrLinks(links, architecture or DEFAULT_ARCHITECTURE)
    if not isinstance(code, Sequence) or not all(isinstance(each, Code) for each in code):
        raise InputError(f'a core takes a Code, a list of them, or 5G links such as "all", not {code!r}')
    return CodeSet(cast(Sequence[Code], code), architecture or Architecture(dense=True))
