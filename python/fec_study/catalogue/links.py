"""The built-in links."""

from ..formats.options import Option, choice, flag, integer
from .convolutional import CCSDS_PUNCTURING
from .entry import Entry
from .ldpc import WIFI_OPTIONS, wifi_code
from .link_description import LinkDescription, Part
from .reed_solomon import BASIS, INTERLEAVE

MOST_FRAME_BYTES = 65535

# CCSDS 131.0-B clause 9.
_MARKER = Part("sync-marker", {"hex": "1ACFFC1D"})
_LDPC_MARKER = Part("sync-marker", {"hex": "034776C7272895B0"})

# The code at rate 1/2, and at the punctured rates, where no convention inverts.
_CONVENTIONS = {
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
        _MARKER,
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
    code = Part(_CONVENTIONS[convention][rate != "1/2"], {"rate": rate})
    return _reed_solomon(name, differential, basis, interleave, frame_bytes, (code,))


def _wifi_ldpc(name: str, n: str, rate: str) -> LinkDescription:
    frame = (Part("wifi-ldpc", {"n": n, "rate": rate}), Part("ccsds-scrambler"))
    return LinkDescription(name, (wifi_code(name, n, rate).k // 8,), frame, _LDPC_MARKER)


ENTRIES = (
    Entry(
        "ccsds-concatenated",
        "Reed-Solomon, randomiser and marker inside a convolutional code",
        (
            choice("rate", CCSDS_PUNCTURING, "of the convolutional code"),
            choice("convention", _CONVENTIONS, "the order and inversion of its outputs"),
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
    Entry(
        "wifi-ldpc-link",
        "an 802.11n LDPC word, the CCSDS randomiser and a 64-bit marker",
        WIFI_OPTIONS,
        _wifi_ldpc,
    ),
)
