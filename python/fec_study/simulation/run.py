"""`fec_study.simulate`: checks the options, runs the sweep, and keeps its files up to date."""

import contextlib
import importlib.util
import math
import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..catalogue import Spec
from ..channels.models import AXES, the_one_given
from ..codes.base import Code, Decoder
from ..formats.options import integer, items, number, read_option
from ..formats.output_file import is_stream
from ..links import Link
from . import plots
from .capacity import gain_at
from .experiment import Experiment, Recipe
from .failures import save_failures
from .results import Curve, Point, make_point, saved_points, write_csv, write_results
from .sweep import run_point
from .tally import Limits, Tally
from .theory import formula_for
from .trials import find_subject
from .workers import Processes, ThisProcess, Workers, core_count

Levels = str | float | Iterable[float]

_MOST_POINTS = 10_000
_SAVE_SECONDS = 1.0
_REPORT_SECONDS = 0.2


@dataclass(frozen=True)
class Progress:
    point: Point
    axis: str  # the field of the point that is swept
    number: int  # of the point, from 1
    points: int
    share_done: float  # of this point
    seconds_left: float


def simulate(
    code: Spec | Code | Link,
    ebn0: Levels | None = None,
    *,
    esn0: Levels | None = None,
    probability: Levels | None = None,
    decoder: str | Decoder | None = None,
    channel: str = "awgn",
    modulation: str = "bpsk",
    demapper: str = "exact",
    quantiser: int | str | None = None,
    gap: int = 0,
    frame_errors: int = 100,
    max_frames: int | None = None,
    max_seconds: float | None = None,
    min_fer: float = 1e-6,
    min_ber: float = 0,
    target_ber: float | None = None,
    target_fer: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: Spec | None = None,
    csv: Spec | None = None,
    plot: Spec | None = None,
    failures: Spec | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Curve:
    """The error rates of a code, a link or "uncoded". The options are `fec-study simulate`'s.

    Levels are a number, a list, or text such as "0:0.5:3". `progress` is called several times a
    second, and when a point is complete.

    >>> curve = simulate("ccsds-conv", "1:1:2", workers=1)
    >>> [(point.ebn0_db, point.frame_errors) for point in curve.points]
    [(1.0, 100), (2.0, 100)]
    """
    name, typed = the_one_given(ebn0=ebn0, esn0=esn0, probability=probability)
    axis = name if name in AXES else f"{name}_db"
    levels = read_option(name, lambda value: _read_levels(axis, value), typed)
    limits = _read_limits(frame_errors, max_frames, max_seconds, min_fer, min_ber)
    target = _read_target(target_ber, target_fer)
    if not isinstance(decoder, str | Decoder | None):
        raise ValueError(f"decoder={decoder!r:.40}: must be a decoder or its name")
    experiment = Experiment(
        Recipe(
            find_subject(code),
            decoder or "",
            channel,
            modulation,
            demapper,
            None if quantiser is None else str(quantiser),
            read_option("gap", integer(0, 1 << 20), gap),
            axis,
            read_option("seed", integer(0, 2**63), seed),
        )
    )
    for level in levels:
        experiment.check_level(level)
    _check_files(output=output, csv=csv, plot=plot, failures=failures)
    if plot is not None:
        plots.check_format(plot)

    record = _Record(experiment, output, csv)
    with contextlib.closing(_start_workers(experiment, workers, scheduler)) as started:
        points = _sweep(started, levels, limits, record, progress or (lambda _: None))
    curve = record.finish(points, *target)
    if failures is not None:
        save_failures(experiment, curve, Path(failures))
    if plot is not None:
        plots.plot(curve, output=plot)
    return curve


class _Record:
    """Every point known so far, those of earlier runs too."""

    def __init__(self, experiment: Experiment, output: Spec | None, csv: Spec | None) -> None:
        self.experiment, self.settings = experiment, experiment.settings()
        self._axis, self._output, self._csv = experiment.recipe.axis, output, csv
        earlier = () if output is None else saved_points(Path(output), self.settings)
        self.points = {getattr(point, self._axis): point for point in earlier}
        formula = formula_for(experiment.trial, experiment.channel)
        self._curve = Curve(self.settings, (), None, formula)

    def update(self, level: float, tally: Tally, complete: bool) -> Point:
        self.points[level] = make_point(self.settings, level, tally, complete)
        return self.points[level]

    def save(self, last: bool = False) -> None:
        """A pipe cannot be written over, so it gets only the last state."""
        levels = _noisiest_first(self._axis, self.points)
        curve = replace(self._curve, points=tuple(self.points[level] for level in levels))
        for write, path in ((write_results, self._output), (write_csv, self._csv)):
            if path is not None and (last or not is_stream(Path(path))):
                write(curve, Path(path))

    def finish(self, points: list[Point], metric: str, target: float) -> Curve:
        axis = "probability" if self._axis == "probability" else "ebn0_db"
        seen = [point for point in points if getattr(point, f"{metric}_low") > 0]
        measured = [(getattr(point, axis), getattr(point, metric)) for point in seen]
        channel, frame_bits = self.experiment.channel, self.settings["frame_bits"]
        gain = gain_at(metric, target, measured, channel, axis, frame_bits)
        self._curve = replace(self._curve, gain=gain)
        self.save(last=True)
        return replace(self._curve, points=tuple(points))


def _sweep(
    workers: Workers,
    levels: list[float],
    limits: Limits,
    record: _Record,
    report: Callable[[Progress], object],
) -> list[Point]:
    points, axis = list[Point](), record.experiment.recipe.axis
    for count, level in enumerate(levels, 1):
        tally = record.points[level]._tally() if level in record.points else Tally()
        saved = reported = time.monotonic()
        growing = run_point(workers, level, tally, limits, record.experiment.trial.lanes)
        try:
            for tally in growing:
                now = time.monotonic()
                if now - reported < _REPORT_SECONDS or not tally.frames or limits.reached(tally):
                    continue
                point, reported = record.update(level, tally, False), now
                if now - saved > _SAVE_SECONDS:
                    record.save()
                    saved = now
                share = limits.share_done(tally)
                left = tally.seconds * (1 / share - 1)
                report(Progress(point, axis, count, len(levels), share, left))
        finally:
            if tally.frames:
                record.update(level, tally, limits.reached(tally))
                record.save()
            growing.close()
        points.append(record.points[level])
        report(Progress(points[-1], axis, count, len(levels), 1.0, 0.0))
        if points[-1].fer < limits.min_fer or points[-1].ber < limits.min_ber:
            break
    return points


def _start_workers(experiment: Experiment, workers: int | None, scheduler: str | None) -> Workers:
    if scheduler is not None:
        if workers is not None:
            raise ValueError("give workers or scheduler, not both: a cluster has its own workers")
        if importlib.util.find_spec("distributed") is None:
            raise ValueError("a scheduler needs Dask: pip install distributed")
        from .cluster import Cluster

        return Cluster(experiment, scheduler)
    count = core_count() if workers is None else read_option("workers", integer(1, 1024), workers)
    return ThisProcess(experiment) if count == 1 else Processes(experiment, count)


def _noisiest_first(axis: str, levels: Iterable[float]) -> list[float]:
    return sorted(set(levels), reverse=axis == "probability")


def _read_levels(axis: str, typed: Any) -> list[float]:
    """Numbers, and ranges START:STEP:STOP, which include the stop."""
    read, levels = AXES[axis], list[float]()
    for item in typed.split(",") if isinstance(typed, str) else items(typed):
        parts = item.split(":") if isinstance(item, str) else [item]
        if len(parts) == 1:
            levels.append(read(item))
            continue
        if len(parts) != 3:
            raise ValueError("a range is START:STEP:STOP, as in 0:0.5:3")
        bounds = (read(parts[0]), number(-200, 200)(parts[1]), read(parts[2]))
        start, step, stop = (Decimal(repr(value)) for value in bounds)
        if not step or not 0 <= (stop - start) / step < _MOST_POINTS:
            raise ValueError(
                f"a range is START:STEP:STOP, and steps of {step} must lead from {start} to {stop} "
                f"in at most {_MOST_POINTS:,} points"
            )
        levels += [float(start + i * step) for i in range(int((stop - start) / step) + 1)]
    if not levels:
        raise ValueError("there is no level")
    # A level is part of its frames' seed, so 0.1 + 0.2 must be 0.3, and -0 must be 0.
    return _noisiest_first(axis, (float(f"{level:.12g}") + 0.0 for level in levels))


def _read_limits(
    frame_errors: object, max_frames: object, max_seconds: object, min_fer: object, min_ber: object
) -> Limits:
    most, count, seconds = 10**18, integer(1, 10**18), number(0.001, 1e9)
    return Limits(
        read_option("frame_errors", count, frame_errors),
        most if max_frames is None else read_option("max_frames", count, max_frames),
        math.inf if max_seconds is None else read_option("max_seconds", seconds, max_seconds),
        read_option("min_fer", number(0, 1), min_fer),
        read_option("min_ber", number(0, 1), min_ber),
    )


def _read_target(ber: object, fer: object) -> tuple[str, float]:
    if ber is None and fer is None:
        return "ber", 1e-5
    name, value = the_one_given(target_ber=ber, target_fer=fer)
    return name.removeprefix("target_"), read_option(name, number(1e-20, 0.4), value)


def _check_files(**files: Spec | None) -> None:
    """So that no long run ends with nowhere to write."""
    taken: dict[Path, str] = {}
    for name, typed in files.items():
        if typed is None or (is_stream(Path(typed)) and not os.path.isdir(typed)):
            continue
        path = Path(typed).resolve()
        if path.is_dir() or not (path.exists() or path.parent.is_dir()):
            raise ValueError(f"{name}={typed}: must be a file in a folder that exists")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(f"{name}={typed}: it cannot be written")
        if taken.setdefault(path, name) != name:
            raise ValueError(f"{typed} is given for both {taken[path]} and {name}")
