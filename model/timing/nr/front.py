"""The stages before the engine: the receiver and the dispatcher."""

from collections.abc import Callable
from itertools import count, repeat

import numpy as np

from model.architecture import Architecture
from model.nr.block import Block
from model.nr.code import NrCode
from model.nr.detection import dtx_budget, least_nonzero
from model.nr.gain import has_fine_llrs
from model.nr.scaling import recover, scale, surcharge
from model.nr.tables import SUBBLOCK_INTERLEAVER
from model.nr.words import described
from model.timing.beats import LlrBeat, beats_for
from model.timing.dense.engine import Computes, EngineModel, Start
from model.timing.dense.paths import Paths
from model.timing.fifo import FifoModel
from model.timing.nr import plan as delays
from model.timing.nr.plan import GROUP, NrPlan, block_program, compile_cycles
from model.timing.nr.preparation import ORDER_CYCLES, SIZING_CYCLES, WORD, mask_cycles, triangle_cycles
from model.timing.nr.stages import Job, Phases, Stage

Arithmetic = Callable[[list[int], Architecture, bool], Computes]
"""Makes a block's paths from its LLRs, given whether those are fine."""


def real_paths(llrs: list[int], architecture: Architecture, fine: bool) -> Paths:
    return Paths(llrs, architecture, surcharge=surcharge(architecture), fine=fine)


class Receiver(Stage):
    """It is "ready" for the cycle's `beat`, "busy", or "offers" its `job` to the `dispatcher`."""

    dispatcher: Stage

    def __init__(self, plan: NrPlan) -> None:
        self._plan = plan
        self.beat: LlrBeat | None = None
        self._beats: list[LlrBeat] = []
        self._full = False
        super().__init__()

    def _run(self) -> Phases:
        yield "busy"
        while True:
            self._beats = []
            yield from self._fill()
            first, lanes = self._beats[0], self._plan.lanes
            code = described(first.user, self._plan.links)
            yield from repeat("busy", SIZING_CYCLES)
            yield from self._store(code) if code else ["busy"]
            while not self._ended():
                yield from self._fill()
                yield from self._release()
            jobs = [Job(code, first.tag)]
            if code and len(self._beats) == beats_for(code.e, lanes):
                llrs = np.array([beat.llrs for beat in self._beats]).ravel()[: code.e]
                jobs = [Job(code, first.tag, bool(index), llrs) for index in range(code.blocks)]
            for job in jobs:
                self.job = job
                yield "offers"
                while self.dispatcher.phase != "takes":
                    yield "offers"

    def _store(self, code: NrCode) -> Phases:
        block, lane = code.block, 0
        piece = 1 if block.uplink else min(GROUP, self._plan.lanes)
        for second in range(code.blocks):
            yield "busy"
            while second and self.dispatcher.phase == "reads":
                yield "busy"
            yield from repeat("busy", 1 + block.uplink * triangle_cycles(block))
            for _ in range(0, block.e, piece):
                yield from self._fill()
                lane = (lane + piece) % self._plan.lanes
                yield from ["busy"] if lane else self._release()
                if self._ended():
                    return

    def _ended(self) -> bool:
        return self._beats[-1].last and not self._full

    def _fill(self) -> Phases:
        while not self._full:
            yield from self._take()

    def _release(self) -> Phases:
        """The last cycle of the beat in hand, in which the packet's next one can come."""
        self._full = False
        yield from ["busy"] if self._beats[-1].last else self._take()

    def _take(self) -> Phases:
        yield "ready"
        if self.beat:
            self._beats.append(self.beat)
            self._full = True


class Dispatcher(Stage):
    """It "takes" the receiver's job, "reads" its LLRs, and "ends" when the `start` can be given."""

    def __init__(self, plan: NrPlan, receiver: Receiver, engine: EngineModel, paths: Arithmetic) -> None:
        self._plan, self._receiver, self._engine, self._paths = plan, receiver, engine, paths
        self.used = 0
        self.start: Start | None = None
        super().__init__()

    def _run(self) -> Phases:
        for turn in count():
            yield "idle"
            while self._receiver.phase != "offers" or self.used == self._plan.contexts:
                yield "idle"
            self.job = job = self._receiver.job
            yield "takes"
            self.used, job.context = self.used + 1, turn % self._plan.contexts
            yield "busy"
            self.start = None
            if job.code and job.llrs is not None:
                block, architecture = job.code.block, self._plan.architecture
                sums = recover(job.code, job.llrs[None].astype(float))[0, int(job.second)]
                roots = scale(block, sums, architecture).astype(int)
                job.silent = int(np.count_nonzero(sums)) < least_nonzero(block)
                if job.code.dtx:
                    job.budget = int(dtx_budget(job.code, roots, architecture.llr_bits))
                job.paths = self._paths(roots.tolist(), architecture, has_fine_llrs(block))
                program = block_program(block, architecture, job.code.dtx)
                self.start = Start(job.context, program, job.paths)
                others = max(
                    mask_cycles(block) + compile_cycles(program, block.n), ORDER_CYCLES * (not block.uplink)
                )
                for phase in self._load(block):
                    others -= 1
                    yield phase
                yield from repeat("busy", max(1, others))
            yield "ends"

    def _load(self, block: Block) -> Phases:
        """Rate recovery's two passes, until the engine has taken the last word."""
        yield from repeat("reads", beats_for(max(block.n, block.e), GROUP))
        yield from repeat("busy", delays.ADDING_CYCLES + delays.GAIN_CYCLES)
        a_word = WORD if block.n < GROUP * len(SUBBLOCK_INTERLEAVER) else WORD // GROUP
        words, queue = block.n // WORD, FifoModel[bool](self._plan.longest // WORD)
        pushes = {delays.GROUP_CYCLES + a_word * (word + 1) for word in range(words)}
        for cycle in count():
            yield "busy"
            words -= queue.head is not None and self._engine.load_ready
            if not words:
                return
            queue.tick(cycle in pushes or None, self._engine.load_ready)
