"""Checks that a link's stages fit together, and builds them from kernel objects."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from .. import _kernels
from ..catalogue.link_description import LinkDescription
from ..codes.base import Code
from ..codes.convolutional import ConvolutionalCode
from ..codes.reed_solomon import ReedSolomonCode
from ..codes.scrambler import Scrambler
from ..codes.several_words import SeveralWords, for_frames
from .framers import Cltu, Dvb
from .parts import blame, decoder_of, make_framer, make_stage
from .stages import Codeblocks, CrcStage, EnergyDispersal, PacketHeader, PacketStage, Stage

_MOST_FRAME_BITS = 1 << 23
_MOST_ALIGNMENTS = 64


def _size(bits: int) -> str:
    return f"{bits} bits" if bits % 8 or bits == 8 else f"{bits // 8} bytes"


class Assembly:
    """`lengths` are the most bytes of payload in each length of frame, shortest first."""

    def __init__(self, link: LinkDescription) -> None:
        self._link = link
        self.frame = [make_stage(link, part) for part in link.frame]
        self.framer = make_framer(link)
        self.stream = [make_stage(link, part) for part in link.stream]
        self.has_header = bool(self.frame) and isinstance(self.frame[0], PacketHeader)
        self.pads = self.has_header  # so that a payload may be shorter than its frame
        if link.any_length and self.frame and isinstance(self.frame[0], Codeblocks):
            self.frame[0], self.pads = replace(self.frame[0], trims=True), True
        self._check_frame()
        self._check_stream()
        self._check_code_sizes()

        kernels = self._frame_kernels()
        self.detects_failure = _kernels.FramePipeline(kernels).detects_failure
        self.lengths, self._sizes = self._choose_lengths(kernels)
        self._check_crcs(kernels)
        with blame(link, link.framer):
            framer = self._framer_kernel()
        self.frame_symbols = Fraction(framer.longest_spacing)
        for stage in self.stream:
            if isinstance(stage, Code):
                self.frame_symbols /= stage.rate

    def new_parts(self) -> _kernels.LinkParts:
        """Fresh kernels, for one transmitter or receiver."""
        before: list[_kernels.Scrambler] = []
        after: list[_kernels.Scrambler] = []
        trellis = None
        for stage in self.stream:
            if isinstance(stage, Scrambler):
                after.append(stage._kernel())
            elif isinstance(stage, ConvolutionalCode):
                before = after + [one._kernel() for one in stage._feedback_scramblers()]
                trellis, after = stage._kernel.without_feedback(), []
        return _kernels.LinkParts(
            _kernels.FramePipeline(self._frame_kernels()),
            self.lengths,
            self.pads,
            self._framer_kernel(),
            _kernels.StreamStages(before, trellis, after),
            *_codes_for_retries(self.frame, trellis is not None),
        )

    def _frame_kernels(self) -> list[_kernels.FrameStage]:
        kernels = []
        for part, stage in zip(self._link.frame, self.frame, strict=True):
            with blame(self._link, part, "decoder"):
                kernels.append(_frame_kernel(stage, decoder_of(part)))
        return kernels

    def _framer_kernel(self) -> _kernels.Framer:
        garbled = sum(stage._degree for stage in self.stream if isinstance(stage, Scrambler))
        return self.framer.kernel(self._sizes, garbled)

    def _check_frame(self) -> None:
        link = self._link
        for part, stage in zip(link.frame[1:], self.frame[1:], strict=True):
            if isinstance(stage, PacketHeader | EnergyDispersal):
                raise link.error(f"{stage.name} must be the first frame stage", part.line)
        if any(isinstance(stage, EnergyDispersal) for stage in self.frame) != isinstance(
            self.framer, Dvb
        ):
            raise link.error(
                "the framer dvb and the stage dvb-dispersal go together", link.framer.line
            )
        ends_in_codeblocks = bool(self.frame) and isinstance(self.frame[-1], Codeblocks)
        if isinstance(self.framer, Cltu) and not ends_in_codeblocks:
            raise link.error(
                "the framer cltu needs tc-codeblocks as the last stage", link.framer.line
            )
        if link.any_length and not (self.has_header or self.framer.tells_length):
            raise link.error(
                "frame_bytes has only a maximum, so something must tell the length: a "
                "packet-header, the marker's length field, or hdlc",
                link.frame_bytes_line,
            )

    def _check_code_sizes(self) -> None:
        """Refuses what cannot fit before any table is built. Stages never make a frame shorter."""
        bits = 0
        for part, stage in zip(self._link.frame, self.frame, strict=True):
            if isinstance(stage, Code):
                with blame(self._link, part):
                    _require_room(stage, bits)
                    if stage.n and len(set(stage._data_limits())) == 1:
                        words = max(-(-bits // stage._word_bits()), 1)
                        bits = _within_limit(words * stage.n * stage.symbol_bits)

    def _check_stream(self) -> None:
        for index, (part, stage) in enumerate(zip(self._link.stream, self.stream, strict=True)):
            with blame(self._link, part):
                _check_stream_stage(stage, self.stream[:index])
                if decoder_of(part):
                    raise ValueError("only a code under frame takes the option decoder")

    def _check_crcs(self, kernels: Sequence[_kernels.FrameStage]) -> None:
        """One that covers no byte would pass any frame."""
        bits = 8 * self.lengths[-1 if self._link.any_length else 0]
        for part, stage, kernel in zip(self._link.frame, self.frame, kernels, strict=True):
            if isinstance(stage, CrcStage) and 8 * stage.skip >= bits:
                with blame(self._link, part, "skip"):
                    raise ValueError(f"skip={stage.skip} leaves no byte of a frame to check")
            bits = kernel.sent_bits(bits)

    def _choose_lengths(
        self, kernels: Sequence[_kernels.FrameStage]
    ) -> tuple[list[int], list[int]]:
        """The payloads' bytes, and their bodies' bits."""
        link = self._link
        lengths = sorted({self._fitting(kernels, length) for length in link.frame_bytes})
        if link.any_length and self.framer.tells_length:
            lengths = list(range(1, lengths[-1] + 1))
        sizes = [self._body_bits(kernels, length) for length in lengths]
        if self.pads and link.any_length:
            longest = dict(zip(sizes, lengths, strict=True))
            sizes, lengths = [*longest], [*longest.values()]
        is_told = self.framer.tells_length or _kernels.FramePipeline(kernels).proves_length
        if len(lengths) > 1 and not is_told:
            cause = "no stage can tell which is right; put a crc or a Reed-Solomon code first"
        elif len(set(sizes)) < len(sizes):
            cause = "some come out equally long; use one length, and a packet-header"
        else:
            return lengths, sizes
        raise link.error(f"frame_bytes allows several lengths, but {cause}", link.frame_bytes_line)

    def _fitting(self, kernels: Sequence[_kernels.FrameStage], length: int) -> int:
        """Where the code holds the payload but not its header too, the payload gives way."""
        spare = _kernels.HEADER_BYTES if self.has_header else 0
        for payload in range(length, max(length - spare, 1) - 1, -1):
            try:
                self._body_bits(kernels, payload)
                return payload
            except ValueError as error:
                cause = f"frame_bytes={length} does not fit: {error}"
        raise self._link.error(cause, self._link.frame_bytes_line)

    def _body_bits(self, kernels: Sequence[_kernels.FrameStage], payload: int) -> int:
        bits = 8 * payload
        for stage, kernel in zip(self.frame, kernels, strict=True):
            if isinstance(stage, Code):
                _require_room(stage, bits)
            bits = _within_limit(kernel.sent_bits(bits))
        return bits


def _require_room(code: Code, bits: int) -> None:
    if bits > (most := for_frames(code)._data_limits()[1]):
        raise ValueError(f"{code.name} holds {_size(most)}, but gets {_size(bits)}")


def _within_limit(bits: int) -> int:
    if bits > _MOST_FRAME_BITS:
        raise ValueError(f"{bits:,} bits are over a frame's limit of {_MOST_FRAME_BITS:,}")
    return bits


def _check_stream_stage(stage: Stage, earlier: Sequence[Stage]) -> None:
    if isinstance(stage, Scrambler) and not stage._additive and stage._restart is None:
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


def _frame_kernel(stage: Stage, decoder: str | None) -> _kernels.FrameStage:
    if decoder and not isinstance(stage, Code):
        raise ValueError(f"{stage.name} is not a code, so it takes no decoder")
    if isinstance(stage, PacketStage):
        return stage.kernel()
    if isinstance(stage, Scrambler):
        return _kernels.scrambler_stage(stage._kernel())
    code = for_frames(stage)
    is_one_word = not isinstance(code, SeveralWords)
    unit = code.symbol_bits if is_one_word else code._word_bits()
    decoding = code.decoder(decoder)._signal_kernel()
    return _kernels.code_stage(
        code._new_encoder(), decoding, code._data_limits()[0], unit, is_one_word
    )


def _codes_for_retries(
    frame: Sequence[Stage], stream_is_coded: bool
) -> tuple[_kernels.OuterCode | None, _kernels.InnerCode | None]:
    """Going up from the framer past additive scramblers: maybe a trellis, then Reed-Solomon."""
    stages = [
        (index, stage)
        for index, stage in enumerate(frame)
        if not (isinstance(stage, Scrambler) and stage._additive)
    ]
    outer = inner = None
    if stages and not stream_is_coded:
        index, stage = stages[-1]
        if isinstance(stage, ConvolutionalCode):
            inner = _kernels.InnerCode(
                index, stage._kernel, stage.termination == "terminated", stage.k or 0
            )
            stages.pop()
    if stages:
        index, stage = stages[-1]
        if isinstance(stage, ReedSolomonCode) and stage.field.q == 256 and not stage._unsent:
            outer = _kernels.OuterCode(index, stage._kernel, stage.interleave)
    return outer, inner
