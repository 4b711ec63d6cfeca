"""What a co-simulation sends: packets, stalls, resets and the answers to HARQ requests."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from model import Architecture, Code, encode_frames, encode_segment, quantize
from model.codes.channel import noise_sigma, transmit
from model.errors import ToolError
from model.timing.beats import DataBeat, Inputs, LlrBeat
from model.timing.parallel.core import CycleModel

TAGS = 256
_QUIET_CYCLES = 20


@dataclass(frozen=True)
class Resend:
    """A packet on s_harq. It is a proper answer with N/P LLRs and neither flag."""

    llrs: Sequence[int] | NDArray
    declines: bool = False
    wrong_tag: bool = False


@dataclass
class Packet:
    """A packet on s_axis, in a core's integers, and what became of it. With no `resend` it declines HARQ."""

    llrs: Sequence[int] | NDArray
    resend: Callable[[int], Resend] | None = None
    answers: list[tuple[int, Resend]] = field(default_factory=list)
    """Each segment that the core asked for, and what it was sent."""
    output: list[DataBeat] = field(default_factory=list)
    first_in: int | None = None
    last_out: int | None = None
    """None if a reset swallowed the packet."""


@dataclass(frozen=True)
class Traffic:
    """`idle` and `busy` are the chances in a cycle that a source waits and that a sink refuses."""

    packets: Sequence[Packet]
    idle: float = 0
    busy: float = 0
    resets: frozenset[int] = frozenset()
    strays: float = 0
    """The chance in a cycle of an s_harq packet that nobody asked for."""
    seed: int = 0


def noisy_packets(
    code: Code, architecture: Architecture, ebn0_db: float, frames: int, rng: np.random.Generator
) -> list[Packet]:
    """Random data through the encoder and the channel. Retransmissions meet fresh noise of the same level."""
    sigma = noise_sigma(code, ebn0_db)

    def packet(data: NDArray[np.uint8]) -> Packet:
        def received(codewords: NDArray[np.uint8]) -> NDArray[np.int16]:
            return quantize(transmit(codewords[0], sigma, rng), architecture)

        return Packet(
            received(encode_frames(code, data)),
            lambda segment: Resend(received(encode_segment(code, data, segment))),
        )

    return [packet(data) for data in rng.integers(0, 2, (frames, code.k), dtype=np.uint8)]


class _Source:
    """An AXI4-Stream source: once it offers a beat, it holds it."""

    def __init__(self, lanes: int, waits: Callable[[], bool]) -> None:
        self.lanes, self.waits = lanes, waits
        self.queue: deque[LlrBeat] = deque()
        self.beat: LlrBeat | None = None

    def send(self, llrs: Sequence[int] | NDArray, tag: int, declines: bool = False) -> None:
        rows = np.reshape(llrs, (-1, self.lanes)).tolist()
        self.queue += (LlrBeat(row, index == len(rows) - 1, tag, declines) for index, row in enumerate(rows))

    def offer(self) -> LlrBeat | None:
        if not self.beat and self.queue and not self.waits():
            self.beat = self.queue.popleft()
        return self.beat

    def clear(self) -> None:
        self.queue.clear()
        self.beat = None


def drive(model: CycleModel, traffic: Traffic) -> Iterator[Inputs]:
    """Each cycle's inputs, until every packet is out. The caller ticks `model` between them."""
    rng, lanes = np.random.default_rng(traffic.seed), model.plan.lanes

    def chance(probability: float) -> bool:
        return probability > 0 and rng.random() < probability

    source, harq = (_Source(lanes, lambda: chance(traffic.idle)) for _ in range(2))
    unsent, inside = deque(enumerate(traffic.packets)), deque[tuple[int, Packet]]()
    cycle = quiet = stuck = 0
    while quiet < _QUIET_CYCLES:
        if unsent and not source.queue and not source.beat:
            inside.append(unsent.popleft())
            source.send(inside[-1][1].llrs, inside[-1][0] % TAGS)
        request, request_ready = model.harq.request, not chance(traffic.busy)
        if request and request_ready:
            packet = next(packet for index, packet in inside if index % TAGS == request.tag)
            answer = packet.resend(request.segment) if packet.resend else Resend([0] * lanes, declines=True)
            packet.answers.append((request.segment, answer))
            harq.send(answer.llrs, request.tag ^ answer.wrong_tag, answer.declines)
        elif model.harq.context is None and not harq.queue and not harq.beat and chance(traffic.strays):
            harq.send(rng.integers(-8, 8, lanes * rng.integers(1, 4)), int(rng.integers(TAGS)))
            harq.beat = harq.queue.popleft()  # it begins now, so that it cannot be taken for an answer
        inputs = Inputs(
            source.offer(), not chance(traffic.busy), request_ready, harq.offer(), cycle in traffic.resets
        )

        harq.beat, stuck = None, stuck + 1
        if inputs.beat and model.ready:
            source.beat = None
            if inside[-1][1].first_in is None:
                inside[-1][1].first_in = cycle
        if (beat := model.sender.beat) and inputs.data_ready:
            inside[0][1].output.append(beat)
            stuck = 0
            if beat.last:
                inside.popleft()[1].last_out = cycle
        if inputs.reset:
            for queue in (inside, source, harq):
                queue.clear()
        yield inputs
        cycle, quiet = cycle + 1, 0 if unsent or inside else quiet + 1
        if stuck > 1000 * (len(model.schedule.steps) + model.schedule.code.n):
            raise ToolError(f"the cycle model hangs: nothing has come out since cycle {cycle - stuck}")
