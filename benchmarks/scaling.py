"""How the simulator scales: python -m benchmarks.scaling. It needs two idle cores and Dask.

Speeds are by the wall clock, and leave out the start of the workers.
"""

import contextlib
import logging
import pickle
import statistics
import time
from typing import Any

import distributed

import fec_study
from fec_study.simulation.cluster import Cluster
from fec_study.simulation.experiment import Experiment, Recipe
from fec_study.simulation.sweep import run_point
from fec_study.simulation.tally import Limits, Tally, Task
from fec_study.simulation.workers import Processes, Workers

_ROUNDS = 3
_TASKS = 2000


def _speed(**where: Any) -> float:
    """The first point starts the workers."""
    curve = fec_study.simulate("ccsds-conv", [4, 6], max_seconds=3, **where)
    return curve.points[-1].mbit_per_s


def _report(what: str, pairs: list[tuple[float, float]]) -> None:
    ratios = sorted(two / one for one, two in pairs)
    one, two = (statistics.median(speeds) for speeds in zip(*pairs, strict=True))
    print(
        f"{what}: one worker {one:.0f} Mbit/s, two {two:.0f} Mbit/s; "
        f"ratio {statistics.median(ratios):.2f} ({ratios[0]:.2f}-{ratios[-1]:.2f})",
        flush=True,
    )


def _cluster(workers: int) -> Any:
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, dashboard_address=None, silence_logs=logging.ERROR
    )


def _cost_of_a_task(what: str, workers: Workers) -> None:
    """With one frame in each. This process's CPU time includes a local cluster's scheduler."""
    vars(workers)["task_seconds"] = lambda: (0, 0)
    with contextlib.closing(workers):
        for tasks in (50, _TASKS):
            started = time.process_time()
            *_, tally = run_point(workers, 20, Tally(), Limits(10**9, tasks, 1e9, 0, 0), 1)
    cost = (time.process_time() - started) / tally.frames
    print(f"{what}: {cost * 1e3:.2f} ms of CPU for each task, outside the workers", flush=True)


def main() -> None:
    _report("Processes", [(_speed(workers=1), _speed(workers=2)) for _ in range(_ROUNDS)])
    code = fec_study.code("ccsds-conv")
    experiment = Experiment(Recipe(code, "", "awgn", "bpsk", "exact", None, 0, "ebn0_db", 0))
    with _cluster(1) as one, _cluster(2) as two:
        first, second = one.scheduler_address, two.scheduler_address
        pairs = [(_speed(scheduler=first), _speed(scheduler=second)) for _ in range(_ROUNDS)]
        _report("Dask", pairs)
        _cost_of_a_task("Dask", Cluster(experiment, second))
    _cost_of_a_task("Processes", Processes(experiment, 2))
    for errors in (0, 100):
        task = Task(20 if errors == 0 else -5, 0, 100, 100)
        sizes = [len(pickle.dumps(message)) for message in (task, experiment.run(task))]
        print("A task is {} bytes, and its result {} bytes".format(*sizes), f"with {errors} errors")


if __name__ == "__main__":
    main()
