from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .algebraic import CrcTrailer, ReedSolomonCode, Scrambler
from .frames import FrameDecoder, FrameEncoder, _Bytes
from .trellis import ConvolutionalCode

_Frames = list[tuple[bytes, bool, bool, int, int, int, int | None, str | None]]

HEADER_BYTES: int

class FrameStage:
    def sent_bits(self, bits: int, /) -> int: ...

class StageTrellis:
    def __init__(self, code: ConvolutionalCode, terminated: bool, fewest_bits: int, /) -> None: ...

class WordSearch:
    def __init__(self, code: ReedSolomonCode, interleave: int, /) -> None: ...

class InterleaverKind:
    __members__: ClassVar[dict[str, InterleaverKind]]

def code_stage(
    encoder: FrameEncoder,
    decoder: FrameDecoder,
    fewest_bits: int,
    unit_bits: int,
    is_one_word: bool,
    trellis: StageTrellis | None,
    search: WordSearch | None,
    /,
) -> FrameStage: ...
def scrambler_stage(scrambler: Scrambler, /) -> FrameStage: ...
def crc_stage(trailer: CrcTrailer, /) -> FrameStage: ...
def codeblock_stage(randomiser: Scrambler | None, corrects: bool, trims: bool, /) -> FrameStage: ...
def packet_header_stage() -> FrameStage: ...
def length_stage(bits: int, low_byte_first: bool, adds: int, /) -> FrameStage: ...
def interleaver_stage(
    kind: InterleaverKind,
    symbol_bits: int,
    depth: int,
    delay: int,
    seed: int,
    order: Sequence[int],
    /,
) -> FrameStage: ...
def dispersal_stage(sequence: Scrambler, /) -> FrameStage: ...

class FramePipeline:
    def __init__(self, stages: Sequence[FrameStage], /) -> None: ...
    @property
    def detects_failure(self) -> bool: ...
    @property
    def proves_length(self) -> bool: ...

class FrameChain:
    def __init__(
        self, pipeline: FramePipeline, capacities: Sequence[int], flags: int, /
    ) -> None: ...

class FrameFormats:
    def __init__(self, chains: Sequence[FrameChain], /) -> None: ...

class Framer:
    @property
    def longest_spacing(self) -> int: ...

def hdlc_framer(formats: FrameFormats, /) -> Framer: ...
def cltu_framer(formats: FrameFormats, /) -> Framer: ...
def dvb_framer(formats: FrameFormats, /) -> Framer: ...
def sync_marker_framer(
    formats: FrameFormats,
    marker: Sequence[int],
    length: str,
    length_adds: int,
    flags: int,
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

class LinkParts:
    def __init__(
        self, framer: Framer, pads: bool, stream: StreamStages, carried: LinkParts | None, /
    ) -> None: ...

class Urgency:
    prompt: ClassVar[Urgency]
    paused: ClassVar[Urgency]
    overdue: ClassVar[Urgency]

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
    def push_complex(self, bpsk: NDArray[np.complex64], /) -> _Frames: ...
    def deliver_early(self, urgency: Urgency, /) -> _Frames: ...
    def history(self, position: int, count: int, /) -> tuple[NDArray[np.float32], ...]: ...
    def flush(self) -> _Frames: ...
    def quality(self) -> tuple[float | None, float | None]: ...
