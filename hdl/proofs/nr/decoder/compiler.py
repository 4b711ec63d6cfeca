"""The proof that the 5G decoder's compiler ends, whatever the masks hold beside their first position."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Mux

from hdl.blocks.logic import pick
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Phase
from hdl.proofs.nr.decoder.ranks import in_rounds
from hdl.proofs.nr.terms import Deadline, Scope, falling, when
from hdl.proofs.solver import induction
from model.architecture import LARGEST_NODE
from model.timing.beats import log2

COMPILER_PHASES = "idle fetches loads classifies chooses advances emits checks"
_CHOOSING = 3
"""The cycles from classifying a node to advancing over it. The inductions span them."""


def compiling(h: Harness, cuts: Sequence[str], given: Sequence[Lemma]) -> Deadline:
    """Each node takes a bounded time, and moves `at` on.

    It skips to the first position by that position's binary digits, and from there on any bit makes a node.
    The lemmas that are `given` show that N and that position stay, and that the masks call it information.
    """
    own, bits, cuts = Scope(h, "dispatcher.compiler."), log2(LARGEST_NODE), [*cuts, "dispatcher.masks.first"]
    at, first, works, longest = own.at, own.first, ~own.idle, 1 << len(own.first)
    skipping, refills, end = works & ~own.begun, at[:bits] == 0, longest | own.length
    in_window = own.flags("classifies chooses advances").any() | own.emits & ~refills
    size, lowest = own.node[-len(at) :], own.node[: -len(at)][-len(own.stage) :]
    facts = Cat(
        when(skipping, ((at ^ first) & (at | -at)) == 0),
        when(
            skipping & in_window & (at[bits:] == first[bits:]), pick(first - at, list(own.information_window))
        ),
        when(own.fetches | own.loads, refills),
        when(works, at <= end),
        when(in_window | own.loads, at < end),
        when(own.emits & own.more, own.stage > lowest),
        when(own.advances, size != 0),
    )
    moves = Lemma(h, "the compiler finds a node", ~facts, induction(_CHOOSING), cuts=cuts, given=given)

    phases = [falling(own.emits, Mux(own.more, own.stage, 0))]
    phases += map(Phase, own.flags("fetches checks loads classifies chooses advances"))
    given = [*given, moves]
    node = Deadline(h, "it gets to the next node", works, phases, served=own.advances, cuts=cuts, given=given)
    phases, given = [in_rounds(h, node, at, longest + longest // 2)], [*given, node.lemma]
    return Deadline(h, "the compiler ends", works, phases, cycles=_CHOOSING, cuts=cuts, given=given)
