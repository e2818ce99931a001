"""The points of a run, and the files that are kept up to date with them."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ..catalogue import Spec
from ..formats.output_file import check_writable, is_stream
from .capacity import gain_at
from .experiment import Experiment
from .levels import noisiest_first
from .results import Curve, Point, make_point, saved_points, write_csv, write_results
from .tally import Tally
from .theory import formula_for


def check_files(source: Spec, **outputs: Spec | None) -> None:
    """So that no long run ends with nowhere to write, or writes over its code's file."""
    taken = {Path(source).resolve(): "the code"} if os.path.isfile(source) else {}
    for name, given in outputs.items():
        if given is None:
            continue
        path = os.fspath(given)
        check_writable(path)
        if not is_stream(path) and (first := taken.setdefault(Path(path).resolve(), name)) != name:
            raise ValueError(f"{path} is given for both {first} and {name}")


class Record:
    """Every point known so far, those of earlier runs too."""

    def __init__(self, experiment: Experiment, output: Spec | None, csv: Spec | None) -> None:
        self.experiment, self._settings = experiment, experiment.settings()
        self._axis, self._output, self._csv = experiment.recipe.axis, output, csv
        earlier = () if output is None else saved_points(Path(output), self._settings)
        self.points = {getattr(point, self._axis): point for point in earlier}
        self._formula = formula_for(experiment)

    def update(self, level: float, tally: Tally, complete: bool) -> Point:
        self.points[level] = make_point(self._settings, level, tally, complete)
        return self.points[level]

    def save(self) -> None:
        """A pipe cannot be written over, so it waits for `finish`."""
        self._write(self._whole(), to_streams=False)

    def finish(self, points: Iterable[Point], metric: str, target: float) -> Curve:
        """The files get every point, and the result those of this run."""
        whole = self._with_gain(self._whole(), metric, target)
        self._write(whole, to_streams=True)
        own = replace(whole, points=tuple(points))
        return whole if own == whole else self._with_gain(own, metric, target)

    def _whole(self) -> Curve:
        points = tuple(self.points[level] for level in noisiest_first(self._axis, self.points))
        return Curve(self._settings, points, None, self._formula)

    def _with_gain(self, curve: Curve, metric: str, target: float) -> Curve:
        axis = "probability" if self._axis == "probability" else "ebn0_db"
        seen = [point for point in curve.points if getattr(point, f"{metric}_low") > 0]
        measured = [(getattr(point, axis), getattr(point, metric)) for point in seen]
        channel, frame_bits = self.experiment.channel, self.experiment.trial.data_bits
        return replace(curve, gain=gain_at(metric, target, measured, channel, axis, frame_bits))

    def _write(self, curve: Curve, to_streams: bool) -> None:
        for write, path in ((write_results, self._output), (write_csv, self._csv)):
            if path is not None and (to_streams or not is_stream(Path(path))):
                write(curve, Path(path))
