"""A link's transmitter and receiver."""

from gnuradio import gr

from .. import catalogue, links
from ..links.receiving import DEFAULT_EFFORT, kernel_modulation, kernel_options
from ..options.readers import read_options
from .extension import _blocks
from .options import IDLE_OPTIONS, PDU_TRANSMITTER_OPTIONS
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

    A preamble of `lead_in` bits comes before the first frame. `idle_fill` sends the idle sequence
    between frames. `modulation` only picks that sequence: `ccsds-telecommand` needs 0011 for QPSK.
    `burst_tags` makes each frame a burst, which starts with the tags tx_sob and burst_len and ends
    with tx_eob. A PDU's tx_time becomes a tag on the first item that is sent for it.
    While `max_queue` MB of PDUs are waiting, new ones go to "failed".
    With `stream` the input is a stream of bytes, which is cut into frames. It needs no queue.
    """
    idle = read_options("transmitter", IDLE_OPTIONS, {"modulation": modulation, "lead_in": lead_in})
    given = {"idle_fill": idle_fill, "burst_tags": burst_tags, "max_queue": max_queue}
    pdus = read_options("transmitter", PDU_TRANSMITTER_OPTIONS, given)
    if pdus["idle_fill"] and pdus["burst_tags"]:
        raise ValueError("transmitter: idle_fill and burst_tags exclude each other")
    assembly = links.link(link)._assembly
    preamble = kernel_modulation(idle["modulation"]), idle["lead_in"]
    if not stream:
        options = _blocks.TransmitterOptions(
            *preamble, pdus["idle_fill"], pdus["burst_tags"], pdus["max_queue"]
        )
        return _blocks.TransmitterBlock(assembly.new_parts(), bits_format(packed), options)
    if pdus["idle_fill"] or pdus["burst_tags"]:
        raise ValueError("transmitter: idle_fill and burst_tags are for PDUs, not for a stream")
    coder = _blocks.link_encoder(assembly.new_parts(), *preamble, round(assembly.frame_symbols))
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
