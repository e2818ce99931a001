"""A link's streaming receiver, and the frames that it gives."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from ..codes.arrays import as_soft
from ..options.readers import number, read_option
from .receiving import kernel_options, read_receiver_options

_OVERDUE_SECONDS = 1


@dataclass(frozen=True, slots=True)
class Frame:
    """A received frame. If it is not `ok`, `data` is the decoders' best estimate."""

    data: bytes  # without checks or header
    ok: bool
    verified: bool  # ok, and checks of 16 bits or more say so
    corrected: int  # symbols, by the codes that check
    iterations: int
    position: int  # of the marker's first symbol in the input
    counter: int | None  # from a packet-header
    reason: str | None = None  # why it is not ok


class Receiver:
    """Decodes a stream piece by piece, in bounded memory. `Link.receiver` makes one."""

    def __init__(self, parts: _kernels.LinkParts, **options: object) -> None:
        self._kernel = _kernels.Receiver(parts, kernel_options(**options))
        self._is_bpsk = read_receiver_options(**options)["modulation"] == "bpsk"
        self._values_per_item = 1

    def push(self, values: ArrayLike) -> list[Frame]:
        """Takes the next soft symbols, and gives the frames that they complete."""
        frames = self._take(values)
        return frames + self._frames(self._kernel.deliver_early(_kernels.Urgency.prompt))

    def pause(self, seconds: float = 0) -> list[Frame]:
        """Tells it that no input has come for so long, and gives the frames that need not wait.

        From one second on, the burst is taken to have ended. The stream may still go on.
        """
        is_overdue = read_option("seconds", number(0, np.inf), seconds) >= _OVERDUE_SECONDS
        urgency = _kernels.Urgency.overdue if is_overdue else _kernels.Urgency.paused
        return self._frames(self._kernel.deliver_early(urgency))

    def flush(self) -> list[Frame]:
        """Ends the stream, and gives the remaining frames. The next push starts a new stream."""
        return self._frames(self._kernel.flush())

    def _take(self, values: ArrayLike) -> list[Frame]:
        """As `push`, but frames wait until there are enough symbols to fill the vector lanes."""
        array = np.asarray(values)
        if array.ndim != 1:
            found = f"shape {array.shape}" if array.ndim else type(values).__name__
            raise ValueError(f"a link decodes one stream, as an array of one axis, not {found}")
        is_complex = array.dtype.kind == "c"
        if len(array):
            self._values_per_item = 2 if is_complex and not self._is_bpsk else 1
        if not is_complex:
            return self._frames(self._kernel.push(as_soft(array)))
        pairs = as_soft(np.ascontiguousarray(array).view(array.real.dtype))
        if self._is_bpsk:
            return self._frames(self._kernel.push_complex(pairs.view(np.complex64)))
        return self._frames(self._kernel.push(pairs))

    def _frames(self, found: list[Any]) -> list[Frame]:
        if self._values_per_item == 2:
            found = [(*fields[:5], fields[5] // 2, *fields[6:]) for fields in found]
        # A column at a time, since a frozen class's constructor takes as long as decoding a frame.
        frames = [object.__new__(Frame) for _ in found]
        for name, column in zip(Frame.__slots__, zip(*found, strict=True), strict=False):
            deque(map(getattr(Frame, name).__set__, frames, column), maxlen=0)
        return frames
