"""Checks that a link's stages fit together, and builds them from kernel objects."""

from collections.abc import Sequence
from fractions import Fraction

from .. import _kernels
from ..catalogue.link_description import LinkDescription
from ..codes.base import Code
from ..codes.scrambler import Scrambler
from .parts import PacketHeader, Stage, blame, make_framer, make_stage

_MOST_FRAME_BITS = 1 << 23
_MOST_ALIGNMENTS = 64


def _size(bits: int) -> str:
    return f"{bits} bits" if bits % 8 else f"{bits // 8} bytes"


class Assembly:
    """`lengths` are the most bytes of payload in each length of frame, shortest first."""

    def __init__(self, link: LinkDescription) -> None:
        self._link = link
        self.frame = [make_stage(link, part) for part in link.frame]
        self.framer = make_framer(link)
        self.stream = [make_stage(link, part) for part in link.stream]
        self.has_header = bool(self.frame) and isinstance(self.frame[0], PacketHeader)
        self._check_frame()
        self._check_stream()
        self.lengths = [self._payload_bytes(length) for length in link.frame_bytes]

        longest = self._pipeline(self.lengths[-1])
        self.detects_failure = longest.detects_failure
        self.frame_symbols = Fraction(self.framer.bits + longest.sent_bits)
        for stage in self.stream:
            if isinstance(stage, Code):
                self.frame_symbols /= stage.rate
        if len(self.lengths) > 1 and not self.detects_failure:
            raise link.error(
                "frame_bytes lists several lengths, but no stage can tell which is right; "
                "add a Reed-Solomon or LDPC code",
                link.frame_bytes_line,
            )

    def new_parts(self) -> _kernels.LinkParts:
        """Fresh kernels, for one transmitter or receiver."""
        before: list[_kernels.Scrambler] = []
        after: list[_kernels.Scrambler] = []
        trellis = None
        for stage in self.stream:
            if isinstance(stage, Scrambler):
                after.append(stage._kernel())
            elif isinstance(stage, Code):
                trellis, before, after = stage._trellis(), after, []
        pipelines = [self._pipeline(length) for length in self.lengths]
        return _kernels.LinkParts(pipelines, self.framer.kernel(), before, trellis, after)

    def _check_frame(self) -> None:
        link = self._link
        for part, stage in zip(link.frame[1:], self.frame[1:], strict=True):
            if isinstance(stage, PacketHeader):
                raise link.error("packet-header must be the first frame stage", part.line)
        if link.any_length and not self.has_header:
            raise link.error(
                "frame_bytes has only a maximum, so the first frame stage must be packet-header, "
                "which tells the length",
                link.frame_bytes_line,
            )

    def _check_stream(self) -> None:
        for index, (part, stage) in enumerate(zip(self._link.stream, self.stream, strict=True)):
            with blame(self._link, part):
                _check_stream_stage(stage, self.stream[:index])

    def _payload_bytes(self, length: int) -> int:
        """Where the code holds the payload but not its header too, the payload gives way."""
        spare = _kernels.HEADER_BYTES if self.has_header else 0
        for payload in range(length, max(length - spare, 1) - 1, -1):
            try:
                self._pipeline(payload)
                return payload
            except ValueError as error:
                cause = f"frame_bytes={length} is too long: {error}"
        raise self._link.error(cause, self._link.frame_bytes_line)

    def _pipeline(self, payload: int) -> _kernels.FramePipeline:
        stages, bits = [], 8 * payload
        for stage in self.frame:
            stages.append(_frame_stage(stage, bits))
            bits = stages[-1].sent_bits
            if bits > _MOST_FRAME_BITS:
                raise ValueError(f"{bits:,} bits are over a frame's limit of {_MOST_FRAME_BITS:,}")
        return _kernels.FramePipeline(stages, 0 if self.has_header else payload, payload)


def _check_stream_stage(stage: Stage, earlier: Sequence[Stage]) -> None:
    if isinstance(stage, Scrambler) and not stage.additive and stage.restart is None:
        return
    if not isinstance(stage, Code) or stage.k is not None:
        raise ValueError(
            f"{stage.name} must know where a frame starts, so it belongs under frame, not stream"
        )
    if any(isinstance(other, Code) for other in earlier):
        raise ValueError(f"{stage.name} is a second code in the stream, which can have one")
    trellis = stage._trellis()
    if trellis is None or trellis.alignments() > _MOST_ALIGNMENTS:
        raise ValueError(
            f"{stage.name}: a stream's puncturing may send up to {_MOST_ALIGNMENTS} bits a period"
        )


def _frame_stage(stage: Stage, bits: int) -> _kernels.FrameStage:
    if isinstance(stage, PacketHeader):
        return _kernels.header_stage(bits // 8)
    if isinstance(stage, Scrambler):
        return _kernels.scrambler_stage(stage._kernel(), bits)
    fewest, most = stage._data_limits()
    if bits > most:
        raise ValueError(f"{stage.name} holds {_size(most)}, but gets {_size(bits)}")
    data_bits = max(fewest, bits + -bits % stage.symbol_bits)
    return _kernels.code_stage(stage._new_encoder(), stage.decoder()._kernel, bits, data_bits)
