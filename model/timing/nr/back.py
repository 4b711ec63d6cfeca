"""The stages behind the engine: the tracer, and the judge with its sender."""

from itertools import repeat

import numpy as np

from model.codes.encoder import Bits, polar_transform
from model.decoding.sorted_list import Candidates
from model.nr.choice import choose, fixed_slack, path_metric
from model.nr.code import NrCode
from model.nr.encoder import segment
from model.nr.words import STATUS, pack
from model.timing.beats import DATA_BITS, FRAMING_ERROR, NO_SUCH_CODE, DataBeat
from model.timing.fifo import FifoModel
from model.timing.nr import plan as delays
from model.timing.nr.plan import NrPlan, block_program
from model.timing.nr.stages import Job, Phases, Stage


class Tracer(Stage):
    """It "offers" the oldest job to the `judge`, some time after that job's context has `ended`."""

    judge: Stage

    def __init__(self, plan: NrPlan, jobs: FifoModel[Job]) -> None:
        self._plan, self._jobs = plan, jobs
        self.ended: set[int] = set()
        super().__init__()

    def _run(self) -> Phases:
        plan = self._plan
        while True:
            yield "idle"
            while not (job := self._jobs.head) or (job.paths and job.context not in self.ended):
                yield "idle"
            if job.code and job.paths:
                self.ended.remove(job.context)
                records = len(block_program(job.code.block, plan.architecture, job.code.dtx).records)
                cycles = records * (plan.tried + plan.tracing_pause + 1) + job.code.block.k
                yield from repeat("busy", cycles + delays.SETTLING_CYCLES)
            self.job = job
            yield "offers"
            while self.judge.phase != "takes":
                yield "offers"


class Judge(Stage):
    """It "takes" the tracer's job, "frees" its context, and "offers" each `beat` until it is taken."""

    def __init__(self, plan: NrPlan, tracer: Tracer) -> None:
        self._plan, self._tracer = plan, tracer
        self.ready = False
        self._bits: list[int] = []
        super().__init__()

    def _run(self) -> Phases:
        passes = 0
        while True:
            yield "idle"
            while self._tracer.phase != "offers":
                yield "idle"
            job = self._tracer.job
            yield "takes"
            yield "busy"
            if (code := job.code) and job.paths:
                yield from repeat("busy", code.block.k + delays.CHOOSING_CYCLES + delays.GUARD_CYCLES)
                bits, passed, rnti = self._choose(code, job)
                passes = passes * job.second + passed
                status = pack(STATUS, passed=passes == code.blocks, blocks_passed=passes, rnti=rnti)
                joins = code.blocks == 2 and not job.second
            else:
                bits, joins = np.zeros(code.a if code else 1, np.uint8), False
                status = FRAMING_ERROR if code else NO_SUCH_CODE
            yield "frees"
            yield from self._send(bits.tolist(), job.tag, None if joins else status)
            yield "busy"

    def _choose(self, code: NrCode, job: Job) -> tuple[Bits, bool, int]:
        """The block's share of the payload, whether it passed, and its RNTI."""
        paths, slack = job.paths, np.array([fixed_slack(self._plan.architecture.llr_bits)])
        own = segment(code, np.ones((1, code.a), np.uint8))[:, int(job.second)] == 1
        found = Candidates(
            polar_transform(paths.u)[None], np.array([paths.metrics]), np.array([paths.subtracted])
        )
        choice = choose(code, found, ~own, slack, True)
        stands_out = path_metric(found, choice) <= job.budget
        data, passed, rnti, _ = choice.only(stands_out & (not job.silent))
        return data[own], bool(passed[0]), int(rnti[0])

    def _send(self, bits: list[int], tag: int, status: int | None) -> Phases:
        """With no `status` a second block follows, and goes on with the unfinished beat."""
        while True:
            room = DATA_BITS - len(self._bits)
            taken, bits = bits[:room], bits[room:]
            self._bits += taken
            if status is None and len(taken) < room:
                yield from repeat("busy", len(taken) + 1)
                return
            yield from repeat("busy", room + delays.PACKING_CYCLES)
            last, word = status is not None and not bits, sum(bit << i for i, bit in enumerate(self._bits))
            self.beat, self._bits = DataBeat(word, last, tag, status if status and last else 0), []
            yield "offers"
            while not self.ready:
                yield "offers"
            if last:
                return
