"""The cycle model of a dense core, clock by clock, at its ports."""

from collections import deque

from model.timing.beats import PASSED, DataBeat, Inputs, LlrBeat
from model.timing.dense.plan import FARM_DELAY, LEAST_QUEUE, DensePlan
from model.timing.dense.unit import Arithmetic, Output, UnitModel, real_paths
from model.timing.fifo import FifoModel

_ONE_WAY = FARM_DELAY // 2


class DenseModel:
    """The outputs in this cycle are `ready` and `beat`; `tick` ends the cycle."""

    def __init__(
        self, plan: DensePlan, arithmetic: Arithmetic = real_paths, *, watched: bool = False
    ) -> None:
        self.plan, self._arithmetic, self._watched = plan, arithmetic, watched
        self._reset()

    def _reset(self) -> None:
        self.units = [UnitModel(self.plan, self._arithmetic, self._watched) for _ in range(self.plan.engines)]
        self._inside = _Farm(self.plan, self.units) if self.plan.engines > 1 else self.units[0]
        self._queue = self._inside.queue if isinstance(self._inside, _Farm) else self._inside.sender.queue
        self._wait = 0
        self.ready = False
        self.beat: DataBeat | None = None

    def tick(self, inputs: Inputs) -> None:
        if inputs.reset:
            self._reset()
            return
        sent, head = self.beat is not None and inputs.data_ready, self._queue.head
        if sent and head and head.beat.status & PASSED:
            self._wait = self.plan.paces[head.code]
        self._wait = max(0, self._wait - 1)
        self._inside.tick(inputs.beat, sent)
        self.ready, head = self._inside.ready, self._queue.head
        self.beat = head.beat if head and not (head.beat.last and self._wait) else None


class _Farm:
    """Deals packets to the units in turn, and collects their outputs in the same turn."""

    def __init__(self, plan: DensePlan, units: list[UnitModel]) -> None:
        self._units = units
        self._inputs = [
            FifoModel[LlrBeat](plan.input_queue, slack=FARM_DELAY, registered=True) for _ in units
        ]
        self.queue = FifoModel[Output](LEAST_QUEUE, slack=FARM_DELAY)
        self.ready = False
        self._rooms = [False] * len(units)
        self._dealing = self._collecting = 0
        self._handing_over = False
        self._going = deque[tuple[int, LlrBeat | None]]([(0, None)] * _ONE_WAY)
        self._coming = deque[Output | None]([None] * _ONE_WAY)
        self._may_send = deque([False] * _ONE_WAY)

    def tick(self, offered: LlrBeat | None, pop: bool) -> None:
        count, taken = len(self._units), offered if self.ready else None
        self._going.append((self._dealing, taken))
        if taken and taken.last:
            self._dealing = (self._dealing + 1) % count
        self.ready, self._rooms = self._rooms[self._dealing], [queue.room for queue in self._inputs]

        self._may_send.append(self.queue.room)
        sender, output = self._collecting, None
        if self._may_send.popleft() and not self._handing_over:
            output = self._units[sender].sender.queue.head
        self._handing_over = bool(output and output.beat.last)
        self._collecting = (sender + self._handing_over) % count
        self._coming.append(output)
        self.queue.tick(self._coming.popleft(), pop)

        receiver, beat = self._going.popleft()
        for index, (unit, queue) in enumerate(zip(self._units, self._inputs, strict=True)):
            ready = unit.ready
            unit.tick(queue.head, output is not None and index == sender)
            queue.tick(beat if index == receiver else None, ready)
