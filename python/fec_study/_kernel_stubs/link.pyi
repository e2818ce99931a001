from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .algebraic import CrcTrailer, ReedSolomonCode, Scrambler
from .frames import FrameDecoder, FrameEncoder, _Bytes
from .trellis import ConvolutionalCode

_Frames = list[tuple[bytes, bool, bool, int, int, int, int | None]]

HEADER_BYTES: int

class FrameStage:
    def sent_bits(self, bits: int, /) -> int: ...

def code_stage(
    encoder: FrameEncoder,
    decoder: FrameDecoder,
    fewest_bits: int,
    symbol_bits: int,
    is_one_word: bool,
    /,
) -> FrameStage: ...
def scrambler_stage(scrambler: Scrambler, /) -> FrameStage: ...
def crc_stage(trailer: CrcTrailer, /) -> FrameStage: ...
def codeblock_stage(randomiser: Scrambler | None, corrects: bool, trims: bool, /) -> FrameStage: ...
def header_stage() -> FrameStage: ...
def dispersal_stage(sequence: Scrambler, /) -> FrameStage: ...

class FramePipeline:
    def __init__(self, stages: Sequence[FrameStage], /) -> None: ...
    @property
    def detects_failure(self) -> bool: ...
    @property
    def proves_length(self) -> bool: ...

class Framer:
    @property
    def longest_spacing(self) -> int: ...

def hdlc_framer(sizes: Sequence[int], /) -> Framer: ...
def cltu_framer(sizes: Sequence[int], /) -> Framer: ...
def dvb_framer() -> Framer: ...
def sync_marker_framer(
    sizes: Sequence[int],
    marker: Sequence[int],
    length: str,
    length_adds: int,
    skip: int,
    tags: Sequence[int],
    rows: int,
    garbled: int,
    /,
) -> Framer: ...

class StreamStages:
    def __init__(
        self,
        before_code: Sequence[Scrambler],
        code: ConvolutionalCode | None,
        after_code: Sequence[Scrambler],
        /,
    ) -> None: ...

class OuterCode:
    def __init__(self, stage: int, code: ReedSolomonCode, interleave: int, /) -> None: ...

class InnerCode:
    def __init__(
        self, stage: int, code: ConvolutionalCode, terminated: bool, fewest_bits: int, /
    ) -> None: ...

class LinkParts:
    def __init__(
        self,
        pipeline: FramePipeline,
        capacities: Sequence[int],
        pads: bool,
        framer: Framer,
        stream: StreamStages,
        outer: OuterCode | None,
        inner: InnerCode | None,
        /,
    ) -> None: ...

class Modulation:
    __members__: ClassVar[dict[str, Modulation]]

class ReceiverOptions:
    def __init__(self, modulation: Modulation, effort: int, keep_checks: bool, /) -> None: ...

class Transmitter:
    def __init__(self, link: LinkParts, /) -> None: ...
    def push(self, payloads: Sequence[bytes], /) -> _Bytes: ...
    def flush(self) -> _Bytes: ...

class Receiver:
    def __init__(self, link: LinkParts, options: ReceiverOptions, /) -> None: ...
    def push(self, soft: NDArray[np.float32], /) -> _Frames: ...
    def hurry(self) -> _Frames: ...
    def flush(self) -> _Frames: ...
    def quality(self) -> tuple[float | None, float | None]: ...
