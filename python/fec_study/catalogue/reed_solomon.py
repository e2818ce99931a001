"""The standards' Reed-Solomon codes."""

from ..codes.base import Code
from ..codes.reed_solomon import ReedSolomonCode, read_puncture, smallest_field, unsent_symbols
from ..formats.options import Option, OptionError, choice, integer, polynomial
from .entry import Entry

# CCSDS 131.0-B annex F: each bit of an element, low bit first, in the dual basis.
_DUAL_BASIS = (0x7B, 0xAF, 0x99, 0xFA, 0x86, 0xEC, 0xEF, 0x8D)

BASIS = choice("basis", ("dual", "conventional"), "how a symbol is written as a byte")
INTERLEAVE = Option("interleave", integer(1, 255), "1", "words in a block, symbol by symbol")


def _any_code(
    name: str,
    n: int,
    k: int,
    field_polynomial: int | None,
    first_root: int,
    root_step: int,
    puncture: int | str | None,
    interleave: int,
) -> Code:
    if k >= n:
        raise OptionError(f"k={k} must be less than n={n}", "k")
    field = field_polynomial or smallest_field(n)
    unsent = unsent_symbols(puncture, n)
    return ReedSolomonCode(
        name, field, first_root, root_step, interleave, n - k, k * interleave, unsent
    )


def _ccsds(name: str, basis: str, t: str, k: int | None, interleave: int) -> Code:
    """CCSDS 131.0-B clause 4."""
    parity = 2 * int(t)
    longest = 255 - parity
    data = k if k and k > longest else (k or longest) * interleave
    if data > longest * interleave:
        raise OptionError(
            f"k={k} is more than the {longest * interleave} bytes that fit at "
            f"interleave={interleave}",
            "k",
        )
    written = _DUAL_BASIS if basis == "dual" else ()
    return ReedSolomonCode(name, 0x187, 128 - int(t), 11, interleave, parity, data, (), written)


def _dvb(name: str) -> Code:
    """ETSI EN 300 421 and EN 300 744."""
    return ReedSolomonCode(name, 0x11D, 0, 1, 1, 16, 188)


ENTRIES = (
    Entry(
        "ccsds-rs",
        "CCSDS (255,223) and (255,239)",
        (
            BASIS,
            choice("t", (16, 8), "errors corrected in a word"),
            Option(
                "k",
                integer(1, 255 * 255),
                None,
                "data bytes in each word, to shorten it; above a word's limit, in the whole block",
            ),
            INTERLEAVE,
        ),
        _ccsds,
    ),
    Entry("dvb-rs", "DVB-S and DVB-T (204,188)", (), _dvb),
    Entry(
        "reed-solomon",
        "any code over GF(8) to GF(256)",
        (
            Option("n", integer(2, 255), "255", "symbols in a word, before puncturing"),
            Option("k", integer(1, 254), "223", "data symbols in a word"),
            Option("field_polynomial", polynomial, None, "without it, the smallest that holds n"),
            Option("first_root", integer(-255, 255), "1", "exponent of the first root"),
            Option("root_step", integer(1, 254), "1", "the roots are powers of this power of x"),
            Option(
                "puncture",
                read_puncture,
                None,
                "how many last parity symbols are not sent, or a 0/1 string of length n",
            ),
            INTERLEAVE,
        ),
        _any_code,
    ),
)
