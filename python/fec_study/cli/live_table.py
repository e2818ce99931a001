"""The table of `fec-study simulate`: a line for each point, and on a terminal a live last line."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TextIO

from .console import show

if TYPE_CHECKING:
    from ..simulation.results import Point
    from ..simulation.run import Progress

_HEADINGS = ("frames", "errors", "undet.", "FER", "range %", "BER", "range %", "iter.", "Mbit/s")
_WIDTHS = (6, 8, 6, 6, 9, 8, 9, 8, 5, 6)  # 80 columns
_AXIS_HEADINGS = {"ebn0_db": "Eb/N0", "esn0_db": "Es/N0", "probability": "prob."}
ERASE_LINE = "\r\x1b[K"


def can_redraw(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


class LiveTable:
    """If it cannot be written and `is_only_output`, it raises the error. Else it keeps that."""

    def __init__(self, stream: TextIO, is_only_output: bool) -> None:
        self._stream, self._is_only_output = stream, is_only_output
        self.error: OSError | None = None
        self._live = can_redraw(stream)
        self._has_header = self._line_is_open = False

    def show(self, progress: "Progress") -> None:
        cells = _cells(progress.point, progress.axis)
        if not self._has_header:
            self._has_header = True
            self._write(_aligned([_AXIS_HEADINGS[progress.axis], *_HEADINGS]) + "\n")
        if progress.point.complete:
            self._write(_aligned(cells) + "\n")
        elif self._live and self._stream.isatty():  # a terminal can hang up
            state = (
                f"point {progress.number}/{progress.points} {progress.share_done:4.0%}, "
                f"{_duration(progress.seconds_left)} left"
            )
            line = f"{_aligned(cells)}  {state}"
            # A line that wraps cannot be drawn again.
            width = (os.get_terminal_size(self._stream.fileno()).columns or 80) - 1
            if len(line) > width:
                line = f"{_aligned(cells[:5])}  {state}"
            self._write(line[:width])

    def end(self) -> None:
        if self._line_is_open:
            self._write("\n", erase=False)

    def _write(self, text: str, erase: bool = True) -> None:
        self.error = self.error or show(
            ERASE_LINE * (erase and self._line_is_open) + text, self._stream
        )
        self._line_is_open = not (self.error or text.endswith("\n"))
        if self.error and self._is_only_output:
            raise self.error


def _aligned(cells: list[str]) -> str:
    return " ".join(cell.rjust(width) for cell, width in zip(cells, _WIDTHS, strict=False))


def _cells(point: "Point", axis: str) -> list[str]:
    return [
        format(getattr(point, axis), ".3g" if axis == "probability" else ".2f"),
        str(point.frames),
        str(point.frame_errors),
        str(point.undetected_errors),
        *_rate(point.fer, point.fer_low, point.fer_high),
        *_rate(point.ber, point.ber_low, point.ber_high),
        "-" if point.mean_iterations is None else f"{point.mean_iterations:.1f}",
        f"{point.mbit_per_s:.0f}" if point.mbit_per_s >= 100 else f"{point.mbit_per_s:.3g}",
    ]


def _rate(rate: float, low: float, high: float) -> tuple[str, str]:
    if low == 0:
        return f"<{rate:.2e}", "-"
    return f"{rate:.2e}", f"-{100 - 100 * low / rate:.0f}/+{100 * high / rate - 100:.0f}"


def _duration(seconds: float) -> str:
    for unit, name in ((86400, "d"), (3600, "h"), (60, "min")):
        if seconds >= 2 * unit:
            return f"{seconds / unit:.0f} {name}"
    return f"{seconds:.0f} s"


def describe_gain(gain: Mapping[str, Any]) -> str:
    def level(value: float) -> str:
        return f"probability {value:.3g}" if gain["axis"] == "probability" else f"{value:.2f} dB"

    target = f"{gain['metric'].upper()} {gain['target']:g}"
    if gain["reached_at"] is None:
        parts = [f"{target} is outside the measured range"]
    else:
        parts = [f"{target} at {level(gain['reached_at'])}"]
    if gain["coding_gain_db"] is not None:
        parts.append(f"coding gain {gain['coding_gain_db']:.2f} dB")
    if gain["gap_to_limit_db"] is not None:
        distance = f"{gain['gap_to_limit_db']:.2f} dB"
        parts.append(f"{distance} from the Shannon limit ({level(gain['shannon_limit'])})")
    elif gain["shannon_limit"] is not None:
        parts.append(f"Shannon limit at {level(gain['shannon_limit'])}")
    return "; ".join(parts)
