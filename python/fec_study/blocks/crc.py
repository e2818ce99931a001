"""The blocks that append a CRC, and check it."""

from gnuradio import gr

from ..catalogue import crcs
from ..codes.crc import MAX_CHECKED_BYTES, TRAILER_OPTIONS, CheckedFrames, Crc
from ..options.readers import Option, integer, read_options
from .pdu_coders import pdu_decoder, pdu_encoder
from .stream_coders import decoder, encoder

FRAME_BYTES = Option(
    "frame_bytes", integer(1, MAX_CHECKED_BYTES), None, "data in each frame of a stream"
)


def _frames(block: str, crc: str | Crc, **given: object) -> CheckedFrames:
    made, options = crcs.crc(crc), read_options(block, (FRAME_BYTES, *TRAILER_OPTIONS), given)
    if options["skip"] >= (options["frame_bytes"] or MAX_CHECKED_BYTES):
        raise ValueError(f"{block}: skip={options['skip']} leaves no byte of a frame to check")
    return CheckedFrames(made.name, made, **options)


def crc_append(
    crc: str | Crc,
    *,
    frame_bytes: int | None = None,
    byte_order: str = "usual",
    skip: int = 0,
    packed: bool = True,
) -> gr.block:
    """Appends the CRC to each PDU; or with `frame_bytes`, to each frame of a stream.

    `byte_order` "usual" is low byte first for a reflected CRC. The CRC does not cover the first
    `skip` bytes.
    """
    code = _frames("crc_append", crc, frame_bytes=frame_bytes, byte_order=byte_order, skip=skip)
    return (encoder if code.k else pdu_encoder)(code, packed=packed)


def crc_check(
    crc: str | Crc,
    *,
    frame_bytes: int | None = None,
    byte_order: str = "usual",
    skip: int = 0,
    packed: bool = True,
) -> gr.block:
    """Takes the CRC off. A PDU goes to "out" or "failed"; a stream's frames get a tag "fec"."""
    code = _frames("crc_check", crc, frame_bytes=frame_bytes, byte_order=byte_order, skip=skip)
    if code.k:
        return decoder(code, input="hard", packed=packed)
    return pdu_decoder(code, packed=packed)
