"""The dimensions of a dense core for one or several codes. `figures.plan_dense` makes a finished plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from model.architecture import Architecture
from model.codes.code import MAX_SEGMENTS, Code
from model.timing.beats import DATA_BITS
from model.timing.dense.delays import RAM
from model.timing.dense.engine_plan import BLOCK_DEPTH, Check, EnginePlan, in_whole_blocks, power_of_two_from
from model.timing.dense.moves import Move, list_moves
from model.timing.dense.steps import Op, Program, compile_program

TRACER_DELAY = RAM + 1
"""From reading a record to storing its bits."""
SENDER_DELAY = 2 * RAM + 3
"""From beginning a move to its beat's entry in the output queue."""
FARM_DELAY = 4
"""There and back between the ports and an engine, which may be far apart."""
HEADER_SLACK = 2
"""The frame that is being sent, and the one whose header was stored a cycle ago, have slots too."""
LEAST_QUEUE = 16

MOST_CONTEXTS, MOST_SLOTS = 16, 64


@dataclass(frozen=True, eq=False)
class DensePlan:
    codes: tuple[Code, ...]
    architecture: Architecture
    selects: bool
    """Whether s_axis_tuser chooses the code."""
    lanes: int
    programs: tuple[tuple[Program, ...], ...]
    """For each code, the first try's and, if adaptive, the list's. A step's `segment` names the code too."""
    moves: tuple[tuple[Move, ...], ...]
    engine: EnginePlan
    slots: int
    """The frames that an engine holds in order. Those that end early wait there, and free their contexts."""
    paces: tuple[int, ...]
    """For each code, the least cycles from the last beat of a frame that passed to that of the next."""

    @classmethod
    def unpaced(cls, codes: Sequence[Code], architecture: Architecture, selects: bool) -> "DensePlan":
        width = max(architecture.parallelism_for(code) for code in codes)
        tries = list(dict.fromkeys([architecture.first_try, architecture]))
        programs = tuple(
            tuple(_program(index, code, each, width) for each in tries) for index, code in enumerate(codes)
        )
        checks = {
            index * MAX_SEGMENTS + number: Check(segment.crc, segment.crc.offset(segment.data_bits))
            for index, code in enumerate(codes)
            for number, segment in enumerate(code.segments)
        }
        every = [program for own in programs for program in own]
        engine = EnginePlan.for_programs(
            every,
            [code.n for code in codes for _ in tries],
            architecture,
            width=width,
            checks=checks,
            fetch_delay=RAM if len(every) == 1 else RAM + 2,
        )
        engine = replace(engine, contexts=_contexts(engine, [own[0] for own in programs]))
        # Frames that take unequal times need room to overtake one another.
        slots = power_of_two_from(engine.contexts + HEADER_SLACK + 2) if len(every) == 1 else MOST_SLOTS
        moves = tuple(
            tuple(list_moves(code, own[0], width)) for code, own in zip(codes, programs, strict=True)
        )
        lanes = min(architecture.lanes_for(code) for code in codes)
        return cls(
            tuple(codes), architecture, selects, lanes, programs, moves, engine, slots, (1,) * len(codes)
        )

    @property
    def engines(self) -> int:
        return self.architecture.engines

    @property
    def retries(self) -> bool:
        return len(self.programs[0]) > 1

    @property
    def starved(self) -> bool:
        """Whether frames take longer to come in than several engines take to decode them."""
        beats = sum(code.n for code in self.codes) // self.lanes
        work = sum(step.cycles(self.engine.width) for own in self.programs for step in own[0].steps)
        return self.engines > 1 and beats * self.engines > work

    @property
    def words_a_chunk(self) -> int:
        """The intake gathers a word or a beat, whichever is wider."""
        return max(1, self.lanes // self.engine.width)

    @property
    def beats_a_chunk(self) -> int:
        return max(1, self.engine.width // self.lanes)

    @property
    def input_queue(self) -> int:
        """With several engines, each takes a frame at the port's speed."""
        return power_of_two_from(max(code.n for code in self.codes) // self.lanes + 2 * FARM_DELAY)

    @property
    def output_queue(self) -> int:
        """With several engines, each has a frame ready when its turn comes."""
        beats = max(-(-code.k // DATA_BITS) for code in self.codes)
        return power_of_two_from(beats + SENDER_DELAY + 1) if self.engines > 1 else LEAST_QUEUE

    @property
    def most_packets(self) -> int:
        """A bound on the packets inside at once. It counts a packet for each place in a queue."""
        own = self.slots + self.output_queue + 2
        if self.engines == 1:
            return own
        return self.engines * (own + self.input_queue + 3) + LEAST_QUEUE + 2


def _program(index: int, code: Code, architecture: Architecture, width: int) -> Program:
    node = architecture.largest_node_for(code)
    own = compile_program(
        code.information_mask, architecture, width=width, largest_node=node, segments=code.p
    )
    return replace(own, steps=tuple(replace(s, segment=index * MAX_SEGMENTS + s.segment) for s in own.steps))


def _contexts(engine: EnginePlan, programs: Sequence[Program]) -> int:
    """Enough frames that the others fill the time in which one waits for its own results."""
    timing, ratios = engine.delays, []
    for program in programs:
        work = alone = 0
        for step in program.steps:
            cycles = step.cycles(engine.width)
            wait = cycles - 1 + (timing.wake_after_check if step.op is Op.CHECK else 0)
            if step.leaf:
                wait = timing.wake_after_list if step.spread else timing.wake_after_single
            work, alone = work + cycles, alone + wait + timing.turnaround
        ratios.append(alone / work)
    # A frame also queues behind the others' steps, and holds its context while it is loaded and traced.
    wanted = min(MOST_CONTEXTS, math.ceil(1.4 * max(ratios) + 1))
    rows = in_whole_blocks(wanted * engine.context_rows)
    fewer = rows // 2 // engine.context_rows if rows > BLOCK_DEPTH else 0
    return fewer if fewer >= max(3, 0.75 * wanted) else wanted  # half the RAM is worth a few cycles
