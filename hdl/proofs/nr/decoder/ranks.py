"""Two kinds of phase that the 5G decoder's stages have in common."""

from amaranth.hdl import Cat, Value

from hdl.blocks.logic import wire
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import ALWAYS, Phase
from hdl.proofs.nr.terms import Deadline, Scope, draining


def aging(h: Harness, block: Scope, name: str) -> Phase:
    """A phase that hdl.cores.nr.phases.move_after ends. Its ages fill with ones from below."""
    return draining(h, Cat(~block[f"{name}_ages"], ALWAYS))._replace(holds=block[name])


def in_rounds(h: Harness, each: Deadline, done: Value, most: int) -> Phase:
    """A wait that is served again and again. The count of rounds that are `done` then rises, up to `most`."""
    wait = each.wait
    return Phase(wait.lasts, (most + 1) * wait.cycles, wire(h.m, done * wait.cycles + wait.spent, "spent"))
