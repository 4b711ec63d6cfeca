"""The cycle model of the 5G decoder."""

from model.timing.beats import DataBeat, Inputs
from model.timing.dense.engine import EngineModel, Start
from model.timing.fifo import FifoModel
from model.timing.nr.back import Judge, Tracer
from model.timing.nr.front import Arithmetic, Dispatcher, Receiver, real_paths
from model.timing.nr.plan import NrPlan
from model.timing.nr.stages import Job


class NrModel:
    """Exact at the ports on every clock. `paths` does the engine's arithmetic; `watched` keeps its probes."""

    def __init__(self, plan: NrPlan, paths: Arithmetic = real_paths, *, watched: bool = False) -> None:
        self._plan, self._paths, self._watched = plan, paths, watched
        self._reset()

    def _reset(self) -> None:
        plan = self._plan
        self.engine = EngineModel(plan.engine, watched=self._watched)
        self._jobs, self._start = FifoModel[Job](plan.queue_depth), list[Start]()
        self._receiver = receiver = Receiver(plan)
        self._dispatcher = receiver.dispatcher = Dispatcher(plan, receiver, self.engine, self._paths)
        self._tracer = tracer = Tracer(plan, self._jobs)
        self._judge = tracer.judge = Judge(plan, tracer)
        self._stages = receiver, self._dispatcher, tracer, self._judge

    @property
    def ready(self) -> bool:
        return self._receiver.phase == "ready"

    @property
    def beat(self) -> DataBeat | None:
        return self._judge.beat if self._judge.phase == "offers" else None

    def tick(self, inputs: Inputs) -> None:
        if inputs.reset:
            self._reset()
            return
        dispatcher, judge = self._dispatcher, self._judge
        self._receiver.beat, judge.ready = inputs.beat, inputs.data_ready
        coming = [stage.end_cycle() for stage in self._stages]

        ends = dispatcher.phase == "ends"
        self._jobs.tick(dispatcher.job if ends else None, judge.phase == "takes")
        dispatcher.used -= judge.phase == "frees"
        if self.engine.ended:
            self._tracer.ended.add(self.engine.ended.context)
        self.engine.tick(self._start)
        self._start = [dispatcher.start] if ends and dispatcher.start else []
        for stage, phase in zip(self._stages, coming, strict=True):
            stage.phase = phase
