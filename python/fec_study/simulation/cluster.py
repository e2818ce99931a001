"""Runs tasks on a Dask cluster, which runs them again if their worker dies."""

import logging
import pickle
import time
import warnings
from concurrent.futures import CancelledError
from typing import Any

from .. import __version__
from .experiment import Experiment
from .tally import Chunk, Task
from .workers import Workers, run_task

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2
# Several times what a task costs this process and the scheduler; docs/simulation.md has figures.
_SECONDS_PER_SLOT = 0.005


def _run(recipe: bytes, version: str, level: float, first: int, count: int, wanted: int) -> Chunk:
    if version != __version__:
        raise ValueError(f"a worker has fec_study {__version__}, but the client has {version}")
    return run_task(recipe, Task(level, first, count, wanted))


class Cluster(Workers):
    def __init__(self, experiment: Experiment, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ValueError("a scheduler needs Dask: pip install distributed") from None
        self._address = address
        # The last two are how a cluster without this package shows.
        self._lost = (CancelledError, distributed.KilledWorker, OSError, ImportError, RuntimeError)
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ValueError(f"scheduler={address}: {error}") from None
        # As a task's result it travels once to each worker, and is made again if they all die.
        self._recipe = self._client.submit(bytes, pickle.dumps(experiment.recipe), pure=False)
        self._threads, self._counted = -1, -float("inf")

    def submit(self, task: Task) -> Any:
        fields = (task.level, task.first, task.count, task.errors_wanted)
        return self._client.submit(_run, self._recipe, __version__, *fields, pure=False)

    def slots(self) -> int:
        if time.monotonic() - self._counted > _RECOUNT_SECONDS:
            if self._client.status != "running":
                raise ConnectionError(f"lost the scheduler {self._address}")
            threads = sum(self._client.nthreads().values())
            if threads == 0 != self._threads:
                warnings.warn(f"{self._address} has no workers; waiting for one", stacklevel=1)
            self._threads, self._counted = threads, time.monotonic()
        return 2 * max(self._threads, 1)

    def task_seconds(self) -> tuple[float, float]:
        longest = max(0.5, _SECONDS_PER_SLOT * self.slots())
        return longest / 10, longest

    def result(self, future: Any) -> Chunk:
        try:
            return super().result(future)
        except self._lost as error:
            raise ConnectionError(f"the cluster at {self._address} lost a task: {error}") from None

    def cancel(self, futures: list[Any]) -> None:
        if futures and self._client.status == "running":
            self._client.cancel(futures)

    def close(self) -> None:
        # Dask logs a traceback if it is closed while it looks for a lost scheduler.
        log = logging.getLogger("distributed.client")
        disabled, log.disabled = log.disabled, True
        try:
            self._client.close()
        finally:
            log.disabled = disabled
