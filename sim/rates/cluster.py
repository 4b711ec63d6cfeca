"""The same batches on a Dask cluster. Dask itself runs a lost worker's tasks again."""

import logging
import time
from typing import Any

from model.errors import InputError, ToolError
from model.notices import note, quoted
from sim.rates.workers import Finished, Task, task

CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 5


class ClusterWorkers:
    """The workers of the scheduler at `address`. They may come and go during a run."""

    def __init__(self, address: str, run: Task = task) -> None:
        try:
            from distributed import Client
            from distributed.comm import get_address_host_port
        except ImportError:
            raise ToolError('--scheduler needs Dask: pip install "dask[distributed]"') from None
        self._run = run
        self._address, self._threads, self._counted = address, -1, -float("inf")
        try:  # first, because a Client that is given a malformed address takes long to give up
            host, port = get_address_host_port(address)
        except ValueError:
            host, port = "", 0
        if not host or not 0 < port < 1 << 16:
            raise InputError(f"--scheduler takes an address such as tcp://HOST:8786, not {quoted(address)}")
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, RuntimeError, TypeError) as error:
            raise ToolError(f"no Dask scheduler answers at {address} ({_first_line(error)})") from None

    def threads(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            threads = sum(self._ask(self._client.nthreads).values())
            if not threads and self._threads:
                note(f"the scheduler at {self._address} has no workers; waiting for some")
            self._threads, self._counted = threads, time.monotonic()
        return max(self._threads, 1)

    def capacity(self) -> int:
        return 2 * self.threads()

    def submit(self, *arguments: Any) -> Any:
        return self._ask(self._client.submit, self._run, *arguments, pure=False)

    def collect(self, future: Any) -> Finished:
        from distributed import wait

        while not future.done():
            try:
                wait([future], timeout=_RECOUNT_SECONDS)
            except TimeoutError:
                self.threads()  # says so if the last worker has gone
            except Exception:
                break  # asking for the result reports the cause
        return self._ask(future.result)

    def close(self) -> None:
        # A client that has lost its scheduler logs a traceback here, for a failure that is reported anyway.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled

    def _ask(self, call: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return call(*arguments, **options)
        except ToolError:
            raise
        except Exception as error:  # whatever went wrong on another machine arrives here
            if self._client.status != "running":
                raise ToolError(f"the connection to the scheduler at {self._address} was lost") from None
            raise ToolError(
                f"the cluster at {self._address} failed ({_first_line(error)}); "
                "the scheduler and every worker need the same polargen"
            ) from None


def _first_line(error: Exception) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0][:200]
