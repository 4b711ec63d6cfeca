"""The proof that the 5G decoder's dispatcher ends its block. Its parts are counted as if they took turns."""

from amaranth.hdl import Cat, Value

from hdl.proofs.argument import Lemma
from hdl.proofs.monitors import ALWAYS, Phase
from hdl.proofs.nr.decoder.blocks import PHASES, SIZER, WORK, Blocks
from hdl.proofs.nr.decoder.compiler import COMPILER_PHASES, compiling
from hdl.proofs.nr.decoder.loader import Loading
from hdl.proofs.nr.decoder.masks import first_is_information, leave_short_codes_enough
from hdl.proofs.nr.masks import leave_enough, masking
from hdl.proofs.nr.terms import Deadline, Scope, draining, falling, in_turn, just_one, when
from hdl.proofs.solver import induction
from model.nr.tables import INPUT_INTERLEAVER

_OUTSIDE = ("receiver.job", "receiver.offered", "dispatcher.used", "engine.load_ready")
_MASKS = tuple(f"dispatcher.masks.{name}" for name in ("takes", "left", "cleared", "information", "parity"))
_COMPILER = tuple(f"dispatcher.compiler.{name}" for name in ("at", "more", "none", "node"))
_LOADER = ("dispatcher.loader.queue.valid", "dispatcher.recovery.left", "dispatcher.recovery.position")
PARTS = (*_MASKS, *_COMPILER, *_LOADER)
"""The cuts that leave each of its parts any time, and keep their phases."""


class Dispatcher:
    """The `deadline` leaves out the cycles in which the engine would take no word.

    By `control` and `reads`, its parts work only while it holds a block.
    """

    def __init__(self, blocks: Blocks) -> None:
        h, own, order = blocks.h, blocks.dispatcher, Scope(blocks.h, "dispatcher.order_2.")
        self.control = _control(blocks)
        given, for_masks = [self.control, _sane(blocks)], [*_OUTSIDE, *_COMPILER, *_LOADER]
        masks = masking(h, "dispatcher.masks", blocks.plan.longest, for_masks, given)
        informs = first_is_information(h, for_masks, given)
        compiler = compiling(h, [*_OUTSIDE, *_MASKS, *_LOADER], [*given, informs])
        loading = Loading(h, [*_OUTSIDE, *_MASKS, *_COMPILER], given)

        cuts, given = [*_OUTSIDE, *PARTS], [self.control, loading.counted]
        title, stray = "rate recovery reads only for a block", own.reading & ~blocks.prepares
        self.reads = Lemma(h, title, stray, induction(), cuts=cuts, given=given)
        phases = in_turn(
            h,
            Phase(own.begins),
            masks.phase(),
            Phase(own.masking & ~own["masks.ready"]),
            Phase(own.masking),
            compiler.phase(),
            loading.deadline.phase(),
            falling(order.walking, (len(INPUT_INTERLEAVER) - 1 - order.address)[: len(order.address)]),
            draining(h, order.flags("read arrived busy")),
            Phase(own.finishing),
            Phase(own.ends),
        )
        title, blocked = "the dispatcher ends its block", ~own.load_ready
        given = [*given, masks.lemma, compiler.lemma, loading.deadline.lemma]
        self.deadline = Deadline(h, title, blocks.prepares, phases, excused=blocked, cuts=cuts, given=given)


def _control(blocks: Blocks) -> Lemma:
    h, own, sound = blocks.h, blocks.dispatcher, blocks.prepared.sound
    masks, compiler = Scope(h, "dispatcher.masks."), Scope(h, "dispatcher.compiler.")
    facts = Cat(
        just_one(h, own.flags(PHASES["dispatcher"]), ALWAYS),
        just_one(h, compiler.flags(COMPILER_PHASES), ALWAYS),
        ~(masks.clearing & masks.scanning),
        own.works == own.begins & sound,
        when(own.masking | own.finishing, sound),
        when(masks.clearing | masks.scanning, own.masking, ~masks.ready),
        when(own.finishing, masks.ready),
        when(~compiler.idle | compiler.valid, own.finishing),
    )
    return Lemma(h, "the dispatcher waits for its parts", ~facts, induction(), cuts=[*_OUTSIDE, *PARTS])


def _sane(blocks: Blocks) -> Lemma:
    """The sizes of a legal block are as the proofs for the masks need them."""

    def is_sane(job: str) -> Value:
        sizes = Scope(blocks.h, f"{job}__")
        return when(sizes.legal, leave_enough(sizes, blocks.plan.longest), leave_short_codes_enough(sizes))

    sized = blocks.of_sizes("rate matching leaves enough positions", is_sane("receiver.job"))
    title, broken = "the dispatcher keeps the sizes", ~when(blocks.prepares, is_sane("dispatcher.held_job"))
    return Lemma(blocks.h, title, broken, induction(), cuts=[*SIZER, *WORK], given=[*blocks.control, sized])
