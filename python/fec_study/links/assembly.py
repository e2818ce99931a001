"""Builds a link from its description: framer, frame stages, stream stages and carried link."""

from collections.abc import Sequence
from fractions import Fraction

from .. import _kernels
from ..catalogue.link_description import LinkDescription
from ..codes.base import Code
from ..codes.convolutional import ConvolutionalCode
from ..codes.scrambler import Scrambler
from .frame_stages import FrameStages
from .parts import blame, decoder_of, flag_of, make_framer, make_stage
from .stages import Codeblocks, EnergyDispersal, Stage

_MAX_ALIGNMENTS = 64


class Assembly:
    """`lengths`, `pads` and `frame_symbols` are those of the user's frames, carried or not."""

    def __init__(self, link: LinkDescription) -> None:
        self._link = link
        self.framer = make_framer(link)
        self._chains = self._make_chains()
        sent = next(iter(self._chains.values()))
        self.frame = sent.stages
        self.stream = [make_stage(link, part) for part in link.stream]
        self._check_stream()
        with blame(link, link.framer):
            self.framer.check(len(sent.lengths), sent.longest_body)
            spacing = Fraction(self._framer_kernel({0: sent}).longest_spacing)
        for stage in self.stream:
            if isinstance(stage, Code):
                spacing /= stage.rate

        self.lengths, self.pads, self.frame_symbols = sent.lengths, sent.pads, spacing
        self.detects_failure = sent.detects_failure
        self._own_pads = sent.pads
        self.carried = Assembly(link.carries) if link.carries else None
        if self.carried:
            self._check_carrier()
            self.frame_symbols *= self.carried.frame_symbols / (8 * sent.lengths[-1])
            self.lengths, self.pads = self.carried.lengths, self.carried.pads
            self.detects_failure |= self.carried.detects_failure

    @property
    def innermost(self) -> "Assembly":
        return self.carried.innermost if self.carried else self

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
            self._framer_kernel(self._chains),
            self._own_pads,
            _kernels.StreamStages(before, trellis, after),
            self.carried.new_parts() if self.carried else None,
        )

    def _make_chains(self) -> dict[int, FrameStages]:
        """The frame stages for each value of the header's flags, those that are sent first."""
        link, mask = self._link, 0
        needs = [flag_of(link, part) for part in link.frame]
        for part, flag in zip(link.frame, needs, strict=True):
            if flag and self.framer.sent_flags is None:
                raise link.error("when needs the flags of a marker's `length: golay`", part.line)
            mask |= flag
        sent, chains = (self.framer.sent_flags or 0) & mask, {}
        for flags in (
            sent,
            *(own for own in range(0, mask + 1, 0x100) if own & mask == own != sent),
        ):
            parts = [
                part for part, own in zip(link.frame, needs, strict=True) if own & flags == own
            ]
            chains[flags] = FrameStages(link, parts, self.framer, flags != sent)
        return chains

    def _framer_kernel(self, chains: dict[int, FrameStages]) -> _kernels.Framer:
        formats = _kernels.FrameFormats([own.new_chain(flags) for flags, own in chains.items()])
        garbled = sum(stage._degree for stage in self.stream if isinstance(stage, Scrambler))
        return self.framer.kernel(formats, garbled)

    def _check_stream(self) -> None:
        for index, (part, stage) in enumerate(zip(self._link.stream, self.stream, strict=True)):
            with blame(self._link, part):
                _check_stream_stage(stage, self.stream[:index])
                if decoder_of(part):
                    raise ValueError("only a code under frame takes the option decoder")
                if flag_of(self._link, part):
                    raise ValueError("only a stage under frame takes the option when")

    def _check_carrier(self) -> None:
        """These stages read their payloads, which a carried link makes arbitrary bits."""
        for stage in self.frame[:1]:
            if isinstance(stage, EnergyDispersal) or (
                isinstance(stage, Codeblocks) and stage.trims
            ):
                raise self._link.error(
                    f"a link that starts with {stage.name} cannot carry another",
                    self._link.carries_line,
                )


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
    if trellis is None or trellis.alignments() > _MAX_ALIGNMENTS:
        raise ValueError(
            f"{stage.name}: a stream's puncturing may send up to {_MAX_ALIGNMENTS} bits a period"
        )
