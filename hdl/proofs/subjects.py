"""The cores that are proved: a small one of each family and option."""

from dataclasses import dataclass, replace
from typing import Any

from hdl.families import plan_decoder, plan_encoder
from hdl.flows.emission import Emitted, emit_decoder, emit_encoder
from hdl.proofs.argument import Family
from hdl.proofs.dense.family import Dense
from hdl.proofs.dense.farm import Farm
from hdl.proofs.encoder.codes import CodesEncoder
from hdl.proofs.encoder.family import Encoder
from hdl.proofs.nr.decoder.family import NrDecoder
from hdl.proofs.nr.encoder.family import NrEncoder
from hdl.proofs.parallel.family import Parallel
from model.cli.runner import Parser
from model.workloads.code_set import CodeSet
from model.workloads.flags import add_core_flags, resolve_workload

TINY = "-N 16 -K 6 -m 4 -P 1"
SHORT = "-N 16 -K 6 -m 4 -P 2 -q 4"
LONG = "-N 64 -K 36 -m 4 -P 2 -q 4"
"""Its data take two beats."""
NARROW = "-q 4 --dense --parallelism 4"
"""Few frames keep such an engine busy, and the solver's work grows steeply with their number."""


@dataclass(frozen=True)
class Subject:
    family: type[Family]
    flags: str
    codes: tuple[str, ...] = ()
    """The flags of each design that --codes names."""
    encoder: bool = False

    @property
    def description(self) -> str:
        flags = " ".join(filter(None, [self.flags, "--encoder" * self.encoder, "--codes" * bool(self.codes)]))
        codes = " and".join(f" `{each}`" for each in self.codes)
        return f"`{flags}`" + f" of{codes}" * bool(codes)

    def plan(self) -> Any:
        workload = _workload(self.flags)
        if self.codes:
            codes = [code for flags in self.codes for code in _workload(flags).codes]
            workload = CodeSet(codes, replace(workload.architecture, dense=True))
        return plan_encoder(workload) if self.encoder else plan_decoder(workload)

    def emit(self) -> Emitted:
        return (emit_encoder if self.encoder else emit_decoder)(self.plan(), "core")


def _workload(flags: str) -> Any:
    parser = Parser()
    add_core_flags(parser)
    return resolve_workload(parser.parse_args(flags.split()))


SUBJECTS = {
    "full-sf": Subject(Parallel, SHORT),
    "folded-df": Subject(Parallel, f"{SHORT} --folded --df"),
    "fast-sf": Subject(Parallel, f"{LONG} --fast"),
    "fast-df-harq": Subject(Parallel, f"{TINY} -q 4 --fast --df --harq 1"),
    "folded-sf-harq": Subject(Parallel, f"{SHORT} --folded --harq 1"),
    "dense": Subject(Dense, f"-N 64 -K 36 -m 4 -P 2 {NARROW} -L 8"),
    "adaptive": Subject(Dense, f"-N 64 -K 36 -m 4 -P 1 {NARROW} --adaptive"),
    "codes": Subject(Dense, f"{NARROW} -L 8", codes=(TINY, "-N 64 -K 60 -m 4 -P 1")),
    "engines": Subject(Farm, f"-N 64 -K 36 -m 4 -P 1 {NARROW} -L 16 --engines 2"),
    "encoder-harq": Subject(Encoder, f"{LONG} --harq 1", encoder=True),
    "encoder-codes": Subject(CodesEncoder, "-q 4", codes=(TINY, "-N 64 -K 60 -m 4 -P 1"), encoder=True),
    "nr": Subject(NrDecoder, "--nr all -L 2"),
    "nr-encoder": Subject(NrEncoder, "--nr all", encoder=True),
}
