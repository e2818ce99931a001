"""The built-in links."""

from ..formats.options import Option, choice, flag, integer
from .convolutional import CCSDS_PUNCTURING
from .entry import Entry
from .ldpc import WIFI_OPTIONS, wifi_code
from .link_description import LinkDescription, Part
from .markers import CCSDS_MARKER, LDPC_MARKER
from .reed_solomon import BASIS, INTERLEAVE

MOST_FRAME_BYTES = 65535

# The code at rate 1/2, and at the punctured rates, where no convention inverts.
CONVENTIONS = {
    "ccsds": ("ccsds-conv", "ccsds-conv"),
    "nasa-dsn": ("nasa-dsn-conv", "nasa-dsn-conv"),
    "ccsds-uninverted": ("dvb-conv", "ccsds-conv"),
    "nasa-dsn-uninverted": ("wifi-conv", "nasa-dsn-conv"),
}

_REED_SOLOMON_OPTIONS = (
    flag("differential", False, "NRZ-M coding of the whole stream, marker included"),
    BASIS,
    INTERLEAVE,
    Option(
        "frame_bytes",
        integer(1, MOST_FRAME_BYTES),
        None,
        "data in a frame; without it, 223 times interleave",
    ),
)

CODEBLOCK_OPTIONS = (
    flag("randomise", False, "add the telecommand randomiser's sequence to the data"),
    flag("correct", True, "correct one error in a block; else only detect, up to three"),
)


def stream_code(convention: str, rate: str) -> Part:
    return Part(CONVENTIONS[convention][rate != "1/2"], {"rate": rate})


def _reed_solomon(
    name: str,
    differential: bool,
    basis: str,
    interleave: int,
    frame_bytes: int | None,
    stream_code: tuple[Part, ...] = (),
) -> LinkDescription:
    return LinkDescription(
        name,
        (frame_bytes or 223 * interleave,),
        (Part("ccsds-rs", {"basis": basis, "interleave": interleave}), Part("ccsds-scrambler")),
        CCSDS_MARKER,
        ((Part("differential"),) if differential else ()) + stream_code,
    )


def _concatenated(
    name: str,
    rate: str,
    convention: str,
    differential: bool,
    basis: str,
    interleave: int,
    frame_bytes: int | None,
) -> LinkDescription:
    code = stream_code(convention, rate)
    return _reed_solomon(name, differential, basis, interleave, frame_bytes, (code,))


def _wifi_ldpc(name: str, n: str, rate: str) -> LinkDescription:
    frame = (Part("wifi-ldpc", {"n": n, "rate": rate}), Part("ccsds-scrambler"))
    return LinkDescription(name, (wifi_code(name, n, rate).k // 8,), frame, LDPC_MARKER)


def _fixed(
    name: str,
    summary: str,
    frame_bytes: tuple[int, ...] | int,
    frame: tuple[Part, ...],
    framer: Part,
    stream: tuple[Part, ...] = (),
) -> Entry[LinkDescription]:
    """A link without options. A single `frame_bytes` is a maximum."""
    lengths = (frame_bytes,) if isinstance(frame_bytes, int) else frame_bytes
    link = LinkDescription(name, lengths, frame, framer, stream, isinstance(frame_bytes, int))
    return Entry(name, summary, (), lambda name: link)


def _dvb_s(name: str, rate: str) -> LinkDescription:
    """ETSI EN 300 421."""
    frame = (Part("dvb-dispersal"), Part("dvb-rs"))
    return LinkDescription(name, (188,), frame, Part("dvb"), (Part("dvb-conv", {"rate": rate}),))


def _telecommand(name: str, **options: bool) -> LinkDescription:
    """CCSDS 231.0-B. The longest transfer frame, of 1,024 bytes, fills 147 blocks."""
    frame = (Part("tc-codeblocks", options),)
    return LinkDescription(name, (7 * 147,), frame, Part("cltu"), any_length=True)


_RS = Part("ccsds-rs", {"basis": "conventional"})
_RANDOMISED_AND_CODED = (Part("ccsds-scrambler"), Part("ccsds-conv"))

ENTRIES = (
    Entry(
        "ccsds-concatenated",
        "Reed-Solomon, randomiser and marker inside a convolutional code",
        (
            choice("rate", CCSDS_PUNCTURING, "of the convolutional code"),
            choice("convention", CONVENTIONS, "the order and inversion of its outputs"),
            *_REED_SOLOMON_OPTIONS,
        ),
        _concatenated,
    ),
    Entry(
        "ccsds-reed-solomon",
        "Reed-Solomon, randomiser and marker",
        _REED_SOLOMON_OPTIONS,
        _reed_solomon,
    ),
    Entry("ccsds-telecommand", "CLTUs with the BCH (63,56) code", CODEBLOCK_OPTIONS, _telecommand),
    Entry(
        "wifi-ldpc-link",
        "an 802.11n LDPC word, the CCSDS randomiser and a 64-bit marker",
        WIFI_OPTIONS,
        _wifi_ldpc,
    ),
    _fixed(
        "ao40",
        "AO-40 FEC, as on FUNcube, after differential detection",
        (256,),
        (Part("ccsds-rs", {"basis": "conventional", "interleave": 2}), *_RANDOMISED_AND_CODED),
        Part("sync-marker", {"hex": "1FC3BCB240898BAD8", "bits": 65, "rows": 80}),
    ),
    _fixed(
        "ao40-short",
        "its short form, as on SMOG-P",
        (128,),
        (_RS, *_RANDOMISED_AND_CODED),
        Part("sync-marker", {"hex": "FE1DE592044C5", "skip": 28, "rows": 51}),
    ),
    _fixed(
        "aausat-4",
        "Reed-Solomon and a terminated code behind an uncoded marker",
        (31, 92),
        (_RS, *_RANDOMISED_AND_CODED),
        Part("sync-marker", {"hex": "4F5A34435542", "skip": 8, "tags": "A6+59"}),
    ),
    _fixed(
        "ax100-rs",
        "the GomSpace AX100 in Reed-Solomon mode",
        222,
        (_RS,),
        Part("sync-marker", {"hex": "930B51DE", "length": "plain", "length_adds": 1}),
        (Part("g3ruh-scrambler"),),
    ),
    _fixed(
        "ax100-asm",
        "the GomSpace AX100 in ASM and Golay mode",
        223,
        (_RS, Part("ccsds-scrambler")),
        Part("sync-marker", {"hex": "930B51DE", "length": "golay"}),
    ),
    _fixed(
        "ax25-g3ruh",
        "AX.25 packet radio with G3RUH scrambling",
        2120,  # 2,048 bytes of information behind the longest address
        (Part("crc", {"name": "CRC-16/X-25"}),),
        Part("hdlc"),
        (Part("nrzi"), Part("g3ruh-scrambler")),
    ),
    Entry(
        "dvb-s",
        "DVB-S, from transport packets of 188 bytes",
        (choice("rate", CCSDS_PUNCTURING, "of the convolutional code"),),
        _dvb_s,
    ),
)
