"""What a co-simulation sends: packets, stalls, resets and the answers to HARQ requests."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hdl.cores.interface import Core
from model.codes.channel import sigma_at_rate
from model.errors import ToolError
from model.timing.beats import Clocked, DataBeat, Inputs, LlrBeat, beats_for
from model.workloads.base import Case, Workload
from sim.uneven_channels import KINDS, draw_channel, receive_above

TAGS = 256
_QUIET_CYCLES = 20
_SPARE_LANE = -43
STRAY_BEATS = 2


class Event(IntEnum):
    """What may happen in a cycle: the bits of a byte in `Traffic.script`."""

    SOURCE_IDLE = 1
    SINK_BUSY = 2
    ANSWER_IDLE = 4
    REQUEST_BUSY = 8
    STRAY = 16
    RESET = 32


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
    user: int = 0
    """s_axis_tuser."""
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
    script: bytes = b""
    """The events of the first cycles, as a soak recorded them. They take the place of chance."""


def noisy_packets(
    workload: Workload,
    ebn0_db: float,
    frames: int,
    rng: np.random.Generator,
    unknown: float = 0,
    uneven: float = 0,
) -> list[Packet]:
    """Random data in random codes, over AWGN. Retransmissions meet fresh noise of the same level.

    `unknown` is the chance that a packet's s_axis_tuser selects no code, where one can. `uneven` is the
    share of frames that meet fading or QAM instead, at `ebn0_db` or above.
    """
    cases = [workload.draw(rng) for _ in range(frames)]
    messages = rng.integers(0, 2, (frames, max(case.k for case in cases)), dtype=np.uint8)

    def packet(case: Case, data: NDArray[np.uint8], kind: str | None) -> Packet:
        def receive(codewords: NDArray[np.uint8]) -> NDArray:
            if kind is None:
                return workload.receive(case, codewords, ebn0_db, rng)[0]
            channel, sigma = draw_channel(kind, case.n, rng), sigma_at_rate(case.k / case.n, ebn0_db)
            return workload.quantize(receive_above(channel, codewords, sigma, rng))[0]

        def resend(segment: int) -> Resend:
            return Resend(receive(workload.encode_segment(data, segment)))

        llrs = receive(workload.encode(case.user, data[None]))
        return Packet(llrs, resend, _user(workload, case, unknown, rng))

    # The kinds take turns, evenly spread, so that a short run has them all.
    turns = np.floor(np.arange(frames + 1) * uneven).astype(int)
    kinds = [KINDS[turn % len(KINDS)] if after > turn else None for turn, after in pairwise(turns)]
    return [
        packet(case, data[: case.k], kind) for case, data, kind in zip(cases, messages, kinds, strict=True)
    ]


def data_packets(
    workload: Workload, frames: int, rng: np.random.Generator, unknown: float = 0
) -> list[Packet]:
    """The same for an encoder: the data bits stand in place of LLRs."""
    cases = [workload.draw(rng) for _ in range(frames)]
    return [Packet(rng.integers(0, 2, case.k), user=_user(workload, case, unknown, rng)) for case in cases]


def _user(workload: Workload, case: Case, unknown: float, rng: np.random.Generator) -> int:
    others = workload.unknown_users
    return others[int(rng.integers(len(others)))] if others and rng.random() < unknown else case.user


class _Source:
    """An AXI4-Stream source: once it offers a beat, it holds it."""

    def __init__(self, lanes: int, spare: int, waits: Callable[[], bool]) -> None:
        self.lanes, self.spare, self.waits = lanes, spare, waits
        self.queue: deque[LlrBeat] = deque()
        self.beat: LlrBeat | None = None

    def send(self, llrs: Sequence[int] | NDArray, tag: int, user: int = 0) -> None:
        """What is left of the last beat is filled with a value that must not matter."""
        room = beats_for(len(llrs), self.lanes) * self.lanes - len(llrs)
        rows = np.pad(llrs, (0, room), constant_values=self.spare).reshape(-1, self.lanes).tolist()
        self.queue += (LlrBeat(row, index == len(rows) - 1, tag, user) for index, row in enumerate(rows))

    def offer(self) -> LlrBeat | None:
        if not self.beat and self.queue and not self.waits():
            self.beat = self.queue.popleft()
        return self.beat

    def clear(self) -> None:
        self.queue.clear()
        self.beat = None


def drive(core: Core, model: Clocked, traffic: Traffic) -> Iterator[Inputs]:
    """Each cycle's inputs, until every packet is out. The caller ticks `model` between them."""
    rng, (lanes, bits) = np.random.default_rng(traffic.seed), core.input_lanes

    def happens(event: Event, probability: float = 0) -> bool:
        if cycle < len(traffic.script):
            return bool(traffic.script[cycle] & event)
        return probability > 0 and rng.random() < probability

    source, harq = (
        _Source(lanes, _SPARE_LANE if bits > 1 else 1, partial(happens, event, traffic.idle))
        for event in (Event.SOURCE_IDLE, Event.ANSWER_IDLE)
    )
    unsent, inside = deque(enumerate(traffic.packets)), deque[tuple[int, Packet]]()
    cycle = quiet = stuck = 0
    longest = max((len(packet.llrs) for packet in traffic.packets), default=0)
    limit = (
        20
        * (core.patience + longest)
        * (1 + core.workload.architecture.harq)
        / (1 - max(traffic.idle, traffic.busy))
    )
    while quiet < _QUIET_CYCLES or cycle < len(traffic.script):
        if unsent and not source.queue and not source.beat:
            inside.append(unsent.popleft())
            source.send(inside[-1][1].llrs, inside[-1][0] % TAGS, inside[-1][1].user)
        port = core.harq(model)
        request, request_ready = port.request if port else None, not happens(Event.REQUEST_BUSY, traffic.busy)
        if request and request_ready:
            packet = next(packet for index, packet in inside if index % TAGS == request.tag)
            answer = packet.resend(request.segment) if packet.resend else Resend([0] * lanes, declines=True)
            packet.answers.append((request.segment, answer))
            harq.send(answer.llrs, request.tag ^ answer.wrong_tag, answer.declines)
        elif (
            port
            and port.ready
            and (traffic.script or not port.busy)
            and not harq.queue
            and not harq.beat
            and happens(Event.STRAY, traffic.strays)
        ):
            if traffic.script:
                harq.send([-1] * lanes * STRAY_BEATS, cycle % TAGS)
            else:
                harq.send(rng.integers(-8, 8, lanes * rng.integers(1, 4)), int(rng.integers(TAGS)))
            harq.beat = harq.queue.popleft()  # it begins now, so that it cannot be taken for an answer
        reset = cycle in traffic.resets or happens(Event.RESET)
        inputs = Inputs(
            source.offer(), not happens(Event.SINK_BUSY, traffic.busy), request_ready, harq.offer(), reset
        )

        harq.beat, stuck = None, stuck + 1
        if inputs.beat and model.ready:
            source.beat = None
            if inside[-1][1].first_in is None:
                inside[-1][1].first_in = cycle
        if (beat := model.beat) and inputs.data_ready:
            inside[0][1].output.append(beat)
            stuck = 0
            if beat.last:
                inside.popleft()[1].last_out = cycle
        if inputs.reset:
            stuck = 0
            for queue in (inside, source, harq):
                queue.clear()
        yield inputs
        cycle, quiet = cycle + 1, 0 if unsent or inside else quiet + 1
        if stuck > limit + len(traffic.script):
            raise ToolError(f"the cycle model hangs: nothing has come out since cycle {cycle - stuck}")
