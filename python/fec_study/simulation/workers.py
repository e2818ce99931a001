"""Where tasks run: in this process, or in one process for each core."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from .._machine import simd
from .experiment import Experiment
from .tally import Chunk, Task

_built = threading.local()


def run_task(recipe: bytes, task: Task) -> Chunk:
    """Takes a pickled Recipe. Each thread keeps the experiment that it last built."""
    if getattr(_built, "recipe", None) != recipe:
        _built.experiment, _built.recipe = Experiment(pickle.loads(recipe)), recipe
    experiment: Experiment = _built.experiment
    return experiment.run(task)


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Workers(ABC):
    @abstractmethod
    def submit(self, task: Task) -> Any:
        """Gives a future."""

    @abstractmethod
    def slots(self) -> int:
        """How many tasks under way keep every worker busy."""

    @abstractmethod
    def close(self) -> None: ...

    def task_seconds(self) -> tuple[float, float]:
        """The shortest task that is worth its messages, and the longest to wait for."""
        longest = max(0.1, 0.001 * self.slots())
        return longest / 20, longest

    def result(self, future: Any) -> Chunk:
        chunk: Chunk = future.result()
        return chunk

    def cancel(self, futures: list[Any]) -> None:
        for future in futures:
            future.cancel()


class ThisProcess(Workers):
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    def submit(self, task: Task) -> Future[Chunk]:
        future: Future[Chunk] = Future()
        future.set_result(self._experiment.run(task))
        return future

    def slots(self) -> int:
        return 1

    def close(self) -> None:
        """There is nothing to stop."""


# The path comes first, or a user's struct.py in the current folder would be imported.
_WORKER_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from fec_study.simulation.workers import serve; serve()"
)


class Processes(Workers):
    """Fresh interpreters on pipes, each served by a thread here.

    Unlike multiprocessing's, they neither fork a running flowgraph nor run the user's script again,
    and they end by themselves when this process is killed.
    """

    def __init__(self, experiment: Experiment, count: int) -> None:
        self._recipe, self._count = pickle.dumps(experiment.recipe), count
        self._threads = ThreadPoolExecutor(count)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._closed = False

    def submit(self, task: Task) -> Future[Chunk]:
        return self._threads.submit(self._run, task)

    def slots(self) -> int:
        return 2 * self._count

    def close(self) -> None:
        self._closed = True
        for process in list(self._processes.values()):
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _end(process)

    def _run(self, task: Task) -> Chunk:
        thread, status = threading.get_ident(), 0
        for _ in range(2):
            if self._closed:
                break
            messages: list[object] = [task]
            if thread not in self._processes:
                self._processes[thread] = _start_worker()
                messages = [self._recipe, task]
            try:
                answer = _exchange(self._processes[thread], messages)
            except (EOFError, OSError, pickle.UnpicklingError):
                status = _end(self._processes.pop(thread))
                continue
            if isinstance(answer, Exception):
                raise answer
            return answer
        raise ChildProcessError(f"two workers in turn died of one task, with status {status}")


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _WORKER_PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "FEC_STUDY_SIMD": simd()},
        start_new_session=True,  # Ctrl-C is for this process, which saves and then ends them
    )


def _exchange(process: Any, messages: list[object]) -> Chunk | Exception:
    for message in messages:
        pickle.dump(message, process.stdin)
    process.stdin.flush()
    answer: Chunk | Exception = pickle.load(process.stdout)
    return answer


def _end(process: subprocess.Popen[bytes]) -> int:
    process.kill()
    with contextlib.suppress(OSError), process:  # closes the pipes
        pass
    return process.wait()


def serve() -> None:
    """A worker's life: the recipe, and then tasks until the pipe closes."""
    questions, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a decoder prints must not reach the pipe
    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError), answers:
        recipe = pickle.load(questions)
        while True:
            task = pickle.load(questions)
            answer: Chunk | Exception
            try:
                answer = run_task(recipe, task)
            except Exception as error:
                answer = error
            pickle.dump(answer, answers)
            answers.flush()
