"""A soak's batches on the workers. They are added strictly in order, so a soak can stop and go on."""

import hashlib
import math
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from hdl.cores.interface import DecoderCore
from hdl.flows.emission import Emitted
from model.codes.channel import DEFAULT_CHANNEL, Channel
from model.errors import InputError, ToolError
from model.files.atomic import write_file
from model.files.designs import read_json, to_json
from model.notices import note, warn
from sim import uneven_channels
from sim.lockstep.traffic import Traffic
from sim.rates.saved import SAVE_SECONDS
from sim.rates.workers import Workers
from sim.soaking.batches import KINDS, Recipe, make_batch
from sim.soaking.rig import Rig

FORMAT = 1
BATCH_CYCLES, FEWEST_FRAMES, MOST_FRAMES = 1 << 20, 64, 1 << 14
# Beyond this many cycles, optimising the program pays for itself.
_LONG_RUN = 300_000
_PREPARED: set[Rig] = set()


@dataclass(frozen=True)
class Failure:
    frame: int
    fault: str
    traffic: Traffic


@dataclass
class Totals:
    """Of the first `frames` frames. The `seconds` are processor time; building is not among them."""

    frames: int = 0
    seconds: float = 0
    core_seconds: float = 0
    covered: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(*(mine + vars(other)[name] for name, mine in vars(self).items()))

    @property
    def consistent(self) -> bool:
        counts = [self.frames, *self.covered.values()]
        return (
            all(type(count) is int and count >= 0 for count in counts)
            and sum(self.covered[kind] for kind in KINDS) == self.frames
            and 0 <= self.core_seconds <= self.seconds < math.inf
        )


@cache
def _sources() -> str:
    """Of the code that makes batches: where it differs, a seed gives other frames."""
    files = sorted(path for path in Path(__file__).parent.iterdir() if path.suffix in (".py", ".cpp"))
    files.append(Path(uneven_channels.__file__))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def task(rig: Rig, recipe: Recipe, sources: str, first: int, frames: int) -> tuple[Totals | Failure, float]:
    """What a worker runs: `frames` frames of the batch that begins with the frame `first`."""
    if sources != _sources():
        raise ToolError("a worker has another version of polargen, which would send other frames")
    if rig not in _PREPARED:  # building and loading are kept off the clock
        rig.build()
        make_batch(replace(recipe, frames=1), 0, 1)
        _PREPARED.add(rig)
    start = time.thread_time()
    script, covered = make_batch(recipe, first // recipe.frames, frames)
    result = rig.play(script)
    if result.fault:
        return Failure(first + result.culprit, result.fault, rig.shortest_failure(script, result)), 0
    covered["streams/clocks"], covered["streams/with a stalled output"] = result.cycles, result.stalls
    covered["streams/resets"], covered["HARQ/stray packets"] = result.resets, result.strays
    seconds = time.thread_time() - start + result.seconds
    return Totals(result.frames, seconds, result.core_seconds, covered), seconds


class Campaign:
    """The soak of one core. While it is unfinished, its whole batches are kept in the file `state`."""

    def __init__(
        self, emitted: Emitted, seed: int, frames: int, state: Path, channel: Channel = DEFAULT_CHANNEL
    ) -> None:
        core = emitted.core
        assert isinstance(core, DecoderCore)
        cycles, latency = core.timing
        batch = min(max(int(BATCH_CYCLES / cycles), FEWEST_FRAMES), MOST_FRAMES)
        self.recipe = Recipe(core.workload, seed, batch, latency, channel)
        self.rig, self._frames, self._state = Rig.of(emitted, frames * cycles > _LONG_RUN), frames, state
        facts = f"{seed} {batch} {channel} {_sources()} {emitted.verilog}"
        self._fingerprint = hashlib.sha256(facts.encode()).hexdigest()[:24]
        saved = self._saved() if state.is_file() else Totals()
        self._owns_state = saved.frames <= frames
        self.totals = saved if self._owns_state else Totals()
        if not self._owns_state:
            note(f"{state} has more frames than are asked for; it is kept, and this soak cannot be resumed")
        elif saved.frames:
            note(f"resuming after the {saved.frames} frames in {state}")

    def run(self, workers: Workers, advance: Callable[[int], None] = lambda frames: None) -> Failure | None:
        """Add to `totals` until they are complete, or return the first failure."""
        advance(self.totals.frames)
        try:
            failure = self._run(workers, advance)
        except BaseException:
            if 0 < self.totals.frames < self._frames and self._save():
                note(f"the finished batches are in {self._state}; the same command resumes")
            raise
        if self._owns_state:
            with suppress(OSError):
                self._state.unlink()
        return failure

    def _run(self, workers: Workers, advance: Callable[[int], None]) -> Failure | None:
        under_way: deque[Any] = deque()
        first, saved_at = self.totals.frames, time.monotonic()
        while self.totals.frames < self._frames:
            while first < self._frames and len(under_way) < workers.capacity():
                frames = min(self.recipe.frames, self._frames - first)
                under_way.append(workers.submit(self.rig, self.recipe, _sources(), first, frames))
                first += frames
            outcome, _ = workers.collect(under_way.popleft())
            if isinstance(outcome, Failure):
                for future in under_way:
                    future.cancel()
                return outcome
            self.totals += outcome
            advance(outcome.frames)
            if time.monotonic() - saved_at >= SAVE_SECONDS and self.totals.frames < self._frames:
                self._save()
                saved_at = time.monotonic()
        return None

    def _save(self) -> bool:
        if not self._owns_state:
            return False
        content = {"format": FORMAT, "fingerprint": self._fingerprint} | vars(self.totals)
        try:
            write_file(self._state, to_json(content))
        except InputError as error:
            warn(f"{error}; this soak cannot be resumed")
            return False
        return True

    def _saved(self) -> Totals:
        reason = "is damaged"
        with suppress(InputError, AttributeError, KeyError, TypeError, ValueError, OverflowError):
            saved = read_json(self._state, "a soak")
            if saved["format"] != FORMAT:
                reason = f"has the format {saved['format']!r}, not {FORMAT}"
            elif saved["fingerprint"] != self._fingerprint:
                reason = "is of another core, channel, seed or version"
            else:
                covered = Counter(dict(saved["covered"]))
                totals = Totals(saved["frames"], saved["seconds"], saved["core_seconds"], covered)
                if totals.consistent and totals.frames % self.recipe.frames == 0:
                    return totals
        note(f"{self._state} {reason}; starting afresh")
        return Totals()
