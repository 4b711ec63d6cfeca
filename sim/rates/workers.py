"""Where batches are simulated: in this process, or in a pool of processes."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, Protocol

from numba.core import event

from model.errors import ToolError
from model.notices import note
from sim.rates.batches import BaseLink, simulate
from sim.rates.tally import Tally

# Starting processes takes about this long, so shorter work is done without them.
POOL_AFTER_SECONDS = 1.0

Finished = tuple[list[Tally], float]
"""A task's tallies, and the processor time that they took."""
Task = Callable[..., tuple[Any, float]]
"""A function of a module, so that a worker can import it. It gives a result, and its processor time."""


def task(link: BaseLink, fingerprint: str, ebn0_db: float, first: int, last: int) -> Finished:
    """What a worker runs: `simulate`, if this installation would give the counts that the sender expects."""
    if link.fingerprint != fingerprint:
        raise ToolError("a worker has another version of polargen, which would give other counts")
    start = time.thread_time()
    return simulate(link, ebn0_db, first, last), time.thread_time() - start


class Workers(Protocol):
    """Something that runs `task`, or another `Task`."""

    def threads(self) -> int:
        """How many tasks can run at once."""

    def capacity(self) -> int:
        """How many tasks should be under way to keep every worker busy."""

    def submit(self, *arguments: Any) -> Any:
        """Start a task. The result has a `cancel` method, and goes to `collect`."""

    def collect(self, future: Any) -> tuple[Any, float]: ...

    def close(self) -> None: ...


class LocalWorkers:
    """`jobs` processes on this machine."""

    def __init__(self, jobs: int = 1, run: Task = task) -> None:
        self._jobs, self._run, self._seconds = jobs, run, 0.0
        self._pool: ProcessPoolExecutor | None = None
        # Submitting a task may start a process, and Ctrl-C must cut neither side of that short. It never
        # interrupts this thread, and a new process inherits the thread's signal mask.
        self._submitter = ThreadPoolExecutor(1, initializer=_block_ctrl_c)

    def threads(self) -> int:
        return self._jobs

    def capacity(self) -> int:
        return 2 * self._jobs if self._pool else 1

    def submit(self, *arguments: Any) -> Future[Finished]:
        if self._pool:
            with _reporting_lost_workers():
                return self._submitter.submit(self._pool.submit, self._run, *arguments).result()
        # The first task always runs here. So the kernel is compiled once, and the pool finds it on disk.
        future: Future[Finished] = Future()
        with event.install_listener("numba:compile", _COMPILING):
            future.set_result(self._run(*arguments))
        self._seconds += future.result()[1]
        if self._jobs > 1 and self._seconds >= POOL_AFTER_SECONDS:
            self._pool = ProcessPoolExecutor(self._jobs, multiprocessing.get_context("spawn"), _follow_parent)
        return future

    def collect(self, future: Future[Finished]) -> Finished:
        with _reporting_lost_workers():
            return future.result()

    def close(self) -> None:
        self._submitter.shutdown()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


@contextmanager
def _reporting_lost_workers() -> Iterator[None]:
    try:
        yield
    except BrokenProcessPool:
        raise ToolError("a worker process died; if memory ran out, use fewer --jobs") from None


def _block_ctrl_c() -> None:
    if hasattr(signal, "pthread_sigmask"):  # Windows has none, so there a worker is deaf only once it runs
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when the parent ends, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class _CompilingNote(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            note("compiling the kernel, which takes some seconds; later runs find it on disk")

    def on_end(self, _: Any) -> None:
        """Nothing to add."""


_COMPILING = _CompilingNote()
