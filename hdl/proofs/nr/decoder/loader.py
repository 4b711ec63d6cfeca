"""The proof that the 5G decoder's rate recovery gives the loader just a block's words, and in time."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Mux

from hdl.blocks.logic import pick_hot, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import ALWAYS, Phase
from hdl.proofs.nr.terms import Deadline, Scope, advancing, draining, falling, in_turn, just_one, when
from hdl.proofs.solver import induction
from model.nr.block import SHORTEST
from model.nr.tables import SUBBLOCK_INTERLEAVER
from model.timing.beats import log2
from model.timing.nr.plan import ADDING_CYCLES, GAIN_CYCLES, GROUP, GROUP_CYCLES
from model.timing.nr.preparation import WORD


class Loading:
    """The LLRs that have been scaled are `counted`: each is under way or loaded, and N end the block.

    The `deadline` leaves out the cycles in which the engine would take no word. The lemmas that are
    `given` show that N is a length, and stays.
    """

    def __init__(self, h: Harness, cuts: Sequence[str], given: Sequence[Lemma]) -> None:
        recovery, loader, queue = (
            Scope(h, f"dispatcher.{n}.") for n in ("recovery", "loader", "loader.queue")
        )
        length, position, busy = h["dispatcher.held_job__length"], recovery.position, loader.busy
        stages = range(log2(SHORTEST), len(length))
        scaled = pick_hot([length[n] for n in stages], [position[len(position) - n :] for n in stages])
        scaled = wire(h.m, Mux(recovery.idle, length, Mux(recovery.scales, scaled, 0)), "scaled")

        gaining = Cat(recovery.valids("last_row", ADDING_CYCLES), recovery.valids("gain.last", GAIN_CYCLES))
        stepped = recovery.valids("stepped", GROUP_CYCLES - 1)
        steps = wire(h.m, sum(stepped), "steps", len(stepped).bit_length())
        narrow = length < GROUP * len(SUBBLOCK_INTERLEAVER)
        singles = Mux(narrow, steps + recovery.gathered, steps * GROUP)
        groups, words = recovery.valid + loader.gathered, queue.push + queue.level + queue.valid
        under_way = wire(h.m, singles + groups * GROUP + words * WORD, "under_way")
        facts = Cat(
            just_one(h, recovery.flags("idle adds measures scales"), ALWAYS),
            queue.stored == queue.level.any(),
            when(~busy, recovery.idle, under_way == 0, recovery.gathered == 0),
            when(busy, h["dispatcher.masking"] | h["dispatcher.finishing"], loader.left * WORD < length),
            when(busy, scaled + (loader.left + 1) * WORD == length + under_way),
            when(busy & ~narrow, (recovery.gathered + steps - scaled[log2(GROUP) :])[: log2(GROUP)] == 0),
            when(recovery.measures, gaining.any()),
            when(recovery.scales, (position & recovery.spare) == 0),
        )
        title = "the loader gets a block's words"
        self.counted = Lemma(h, title, ~facts, induction(2), cuts=cuts, given=given)

        phases = in_turn(
            h,
            falling(recovery.adds, recovery.left[log2(GROUP) :]),
            advancing(h, Mux(recovery.measures, gaining, 0)),
            Phase(recovery.scales, 1 << len(position), position),
            draining(h, Cat(stepped, recovery.valid, queue.push)),
            falling(busy, Cat(queue.valid, queue.level)),
        )
        title, blocked, given = "the loader ends its block", ~loader.load_ready, [*given, self.counted]
        self.deadline = Deadline(h, title, busy, phases, excused=blocked, cycles=2, cuts=cuts, given=given)
