"""A link's transmitter and receiver."""

from gnuradio import gr

from .. import catalogue, links
from ..links.receiving import DEFAULT_EFFORT, kernel_modulation, kernel_options
from ..options.readers import read_options
from .extension import _blocks
from .options import FILLING_OPTIONS, PDU_TRANSMITTER_OPTIONS
from .ports import Format, bits_format, input_format, latency


def transmitter(
    link: catalogue.Spec | links.Link,
    *,
    stream: bool = False,
    packed: bool = False,
    modulation: str = "bpsk",
    lead_in: int = 0,
    idle_fill: bool = False,
    burst_tags: bool = False,
    max_queue: float = 256,
) -> gr.block:
    """Each PDU at the port "in" becomes a frame of channel bits, or goes to "failed".

    `lead_in` bits of filling come before the first frame. `idle_fill` sends filling between frames.
    `modulation` only picks filling that suits it: on `ccsds-telecommand`, 0011 for QPSK.
    `burst_tags` makes each frame a burst of its own, from tags tx_sob and burst_len to a tag
    tx_eob. A PDU's tx_time becomes a tag on the first item that is sent for it.
    A PDU that finds `max_queue` MB waiting goes to "failed" too. With `stream` the input is a
    stream of bytes instead, which is cut into frames, and which is held back rather than queued.
    """
    filling = read_options(
        "transmitter", FILLING_OPTIONS, {"modulation": modulation, "lead_in": lead_in}
    )
    given = {"idle_fill": idle_fill, "burst_tags": burst_tags, "max_queue": max_queue}
    pdus = read_options("transmitter", PDU_TRANSMITTER_OPTIONS, given)
    if pdus["idle_fill"] and pdus["burst_tags"]:
        raise ValueError("transmitter: idle_fill and burst_tags exclude each other")
    assembly = links.link(link)._assembly
    fill = kernel_modulation(filling["modulation"]), filling["lead_in"]
    if not stream:
        options = _blocks.TransmitterOptions(
            *fill, pdus["idle_fill"], pdus["burst_tags"], pdus["max_queue"]
        )
        return _blocks.TransmitterBlock(assembly.new_parts(), bits_format(packed), options)
    if pdus["idle_fill"] or pdus["burst_tags"]:
        raise ValueError("transmitter: idle_fill and burst_tags are for PDUs, not for a stream")
    coder = _blocks.link_encoder(assembly.new_parts(), *fill, round(assembly.frame_symbols))
    return _blocks.StreamBlock(
        "fec_transmitter", coder, Format.bytes, bits_format(packed), latency("transmitter", None)
    )


def receiver(
    link: catalogue.Spec | links.Link,
    *,
    input: str = "float",
    modulation: str = "bpsk",
    packed: bool = False,
    effort: int = DEFAULT_EFFORT,
    keep_checks: bool = False,
    max_latency: float | None = None,
) -> gr.block:
    """Soft symbols in; frames at the ports "out" and "failed", and its state at "status".

    `effort` and `keep_checks` are as for `Link.decode`. With complex input, a tag
    "modulation", such as the demodulator sends, overrules `modulation`.
    """
    return _blocks.ReceiverBlock(
        links.link(link)._assembly.new_parts(),
        kernel_options(modulation=modulation, effort=effort, keep_checks=keep_checks),
        input_format("receiver", input, modulation, packed),
        latency("receiver", max_latency),
    )
