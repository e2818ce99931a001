"""Checks that a chain of frame stages fits together, and builds it from kernel objects."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

from .. import _kernels
from ..catalogue.link_description import LinkDescription, Part
from ..codes.base import Code
from ..codes.convolutional import ConvolutionalCode
from ..codes.reed_solomon import ReedSolomonCode
from ..codes.scrambler import Scrambler
from ..codes.several_words import SeveralWords, for_frames
from .framers import Cltu, Dvb, Framer, SyncMarker
from .parts import blame, decoder_of, make_stage
from .stages import (
    Codeblocks,
    CrcStage,
    EnergyDispersal,
    LengthField,
    PacketHeader,
    PacketStage,
    Stage,
)

_MAX_FRAME_BITS = 1 << 23

Kernels = Sequence[_kernels.FrameStage]


def _size(bits: int) -> str:
    return f"{bits} bits" if bits % 8 or bits == 8 else f"{bits // 8} bytes"


class FrameStages:
    """`lengths` are the most bytes of payload in each length of frame, shortest first.

    Stages that a header's flags choose, other than those that are sent, are `received_only`. They
    keep just the lengths that the header can name.
    """

    def __init__(
        self, link: LinkDescription, parts: Sequence[Part], framer: Framer, received_only: bool
    ) -> None:
        self._link, self._parts, self._framer = link, parts, framer
        self.stages = [make_stage(link, part) for part in parts]
        self._has_header = bool(parts) and isinstance(self.stages[0], PacketHeader)
        self.pads = self._has_header  # so that a payload may be shorter than its frame
        if link.any_length and parts and isinstance(self.stages[0], Codeblocks):
            self.stages[0], self.pads = replace(self.stages[0], trims=True), True
        has_field = any(isinstance(stage, LengthField) for stage in self.stages)
        self._is_told = framer.tells_length or (has_field and isinstance(framer, SyncMarker))
        self._check_order()
        self._check_code_sizes()

        kernels = self._kernels()
        fields = (part for part, own in self._pairs() if isinstance(own, LengthField))
        with blame(link, next(fields, link.framer)):
            pipeline = _kernels.FramePipeline(kernels)
        self.detects_failure = pipeline.detects_failure
        if received_only:
            self.lengths = self._lengths_that_fit(kernels)
        else:
            self.lengths = self._choose_lengths(kernels, pipeline.proves_length)
            self._check_crcs(kernels)
        self.longest_body = self._body_bits(kernels, self.lengths[-1]) if self.lengths else 0

    def new_chain(self, flags: int) -> _kernels.FrameChain:
        return _kernels.FrameChain(_kernels.FramePipeline(self._kernels()), self.lengths, flags)

    def _pairs(self) -> list[tuple[Part, Stage]]:
        return list(zip(self._parts, self.stages, strict=True))

    def _kernels(self) -> list[_kernels.FrameStage]:
        kernels = []
        for part, stage in self._pairs():
            with blame(self._link, part, "decoder"):
                kernels.append(_kernel(stage, decoder_of(part)))
        return kernels

    def _check_order(self) -> None:
        link, stages = self._link, self.stages
        for index, (part, stage) in enumerate(self._pairs()):
            if index and isinstance(stage, PacketHeader | EnergyDispersal):
                raise link.error(f"{stage.name} must be the first frame stage", part.line)
        if any(isinstance(stage, EnergyDispersal) for stage in stages) != isinstance(
            self._framer, Dvb
        ):
            raise link.error(
                "the framer dvb and the stage dvb-dispersal go together", link.framer.line
            )
        if isinstance(self._framer, Cltu) and not (stages and isinstance(stages[-1], Codeblocks)):
            raise link.error(
                "the framer cltu needs tc-codeblocks as the last stage", link.framer.line
            )
        if link.any_length and not (self._has_header or self._is_told):
            raise link.error(
                "frame_bytes has only a maximum, so something must tell the length: a "
                "packet-header, a length-field, the marker's length field, or hdlc",
                link.frame_bytes_line,
            )

    def _check_code_sizes(self) -> None:
        """Refuses what cannot fit before any table is built. Stages never make a frame shorter."""
        bits = 0
        for part, stage in self._pairs():
            if isinstance(stage, Code):
                with blame(self._link, part):
                    _require_room(stage, bits)
                    if stage.n and len(set(stage._data_limits())) == 1:
                        words = max(-(-bits // stage._word_bits()), 1)
                        bits = _within_limit(words * stage.n * stage.symbol_bits)

    def _check_crcs(self, kernels: Kernels) -> None:
        """One that covers no byte would pass any frame."""
        bits = 8 * self.lengths[-1 if self._link.any_length else 0]
        for (part, stage), kernel in zip(self._pairs(), kernels, strict=True):
            if isinstance(stage, CrcStage) and 8 * stage.skip >= bits:
                with blame(self._link, part, "skip"):
                    raise ValueError(f"skip={stage.skip} leaves no byte of a frame to check")
            bits = kernel.sent_bits(bits)

    def _choose_lengths(self, kernels: Kernels, proves_length: bool) -> list[int]:
        link = self._link
        lengths = sorted({self._fitting(kernels, length) for length in link.frame_bytes})
        if link.any_length and self._is_told:
            lengths = list(range(1, lengths[-1] + 1))
        try:
            longest = {self._body_bits(kernels, length): length for length in lengths}
        except ValueError as error:
            raise link.error(error, link.frame_bytes_line) from None
        if len(longest) > 1 and not (self._is_told or proves_length):
            cause = "no stage can tell which is right; put a crc or a Reed-Solomon code first"
        elif len(longest) < len(lengths) and not (self.pads and link.any_length):
            cause = "some come out equally long; use one length, and a packet-header"
        else:
            return [*longest.values()]
        raise link.error(f"frame_bytes allows several lengths, but {cause}", link.frame_bytes_line)

    def _lengths_that_fit(self, kernels: Kernels) -> list[int]:
        link, longest = self._link, {}
        for length in range(1, link.frame_bytes[-1] + 1) if link.any_length else link.frame_bytes:
            with contextlib.suppress(ValueError):
                if self._framer.can_tell(bits := self._body_bits(kernels, length)):
                    longest[bits] = length
        return [*longest.values()]

    def _fitting(self, kernels: Kernels, length: int) -> int:
        """Where the code holds the payload but not its header too, the payload gives way."""
        spare = _kernels.HEADER_BYTES if self._has_header else 0
        for payload in range(length, max(length - spare, 1) - 1, -1):
            try:
                self._body_bits(kernels, payload)
                return payload
            except ValueError as error:
                cause = f"frame_bytes={length} does not fit: {error}"
        raise self._link.error(cause, self._link.frame_bytes_line)

    def _body_bits(self, kernels: Kernels, payload: int) -> int:
        bits = 8 * payload
        for stage, kernel in zip(self.stages, kernels, strict=True):
            if isinstance(stage, Code):
                _require_room(stage, bits)
            bits = _within_limit(kernel.sent_bits(bits))
        return bits


def _require_room(code: Code, bits: int) -> None:
    if bits > (most := for_frames(code)._data_limits()[1]):
        raise ValueError(f"{code.name} holds {_size(most)}, but gets {_size(bits)}")


def _within_limit(bits: int) -> int:
    if bits > _MAX_FRAME_BITS:
        raise ValueError(f"{bits:,} bits are over a frame's limit of {_MAX_FRAME_BITS:,}")
    return bits


def _kernel(stage: Stage, decoder: str | None) -> _kernels.FrameStage:
    if decoder and not isinstance(stage, Code):
        raise ValueError(f"{stage.name} is not a code, so it takes no decoder")
    if isinstance(stage, PacketStage):
        return stage.kernel()
    if isinstance(stage, Scrambler):
        return _kernels.scrambler_stage(stage._kernel())
    trellis = search = None
    if isinstance(stage, ConvolutionalCode):
        is_terminated = stage.termination == "terminated"
        trellis = _kernels.StageTrellis(stage._kernel, is_terminated, stage.k or 0)
    if isinstance(stage, ReedSolomonCode) and stage.field.q == 256 and not stage._unsent:
        search = _kernels.WordSearch(stage._kernel, stage.interleave)
    code = for_frames(stage)
    is_one_word = not isinstance(code, SeveralWords)
    return _kernels.code_stage(
        code._new_encoder(),
        code.decoder(decoder)._signal_kernel(),
        code._data_limits()[0],
        code.symbol_bits if is_one_word else code._word_bits(),
        is_one_word,
        trellis,
        search,
    )
