"""Our codes as objects for gr-fec's blocks, such as the FEC Extended Encoder and Decoder."""

import importlib
from typing import Any

from .. import catalogue
from ..codes.base import Code
from .extension import _blocks

_MAX_WORD_BITS = 1 << 28  # gr-fec holds a word's size in bytes of floats in an int


def encoder_definition(code: catalogue.Spec | Code) -> Any:
    """A `gnuradio.fec.generic_encoder` of whole words, with one bit in each byte.

    A convolutional code needs the option `k`.
    """
    importlib.import_module("gnuradio.fec")
    code = _framed(code)
    return _blocks.encoder_definition(code._new_encoder(), code._word_bits())


def decoder_definition(
    code: catalogue.Spec | Code,
    algorithm: str | None = None,
    *,
    llr: bool = False,
    **options: object,
) -> Any:
    """A `gnuradio.fec.generic_decoder` from floats to bits. That interface reports no failures."""
    importlib.import_module("gnuradio.fec")
    code = _framed(code)
    kernel = code.decoder(algorithm, **options)._signal_kernel(llr)
    return _blocks.decoder_definition(kernel, code._word_bits())


def _framed(spec: catalogue.Spec | Code) -> Code:
    code = catalogue.code(spec)
    if code.k is not None and code._trellis():
        raise ValueError(f"{code.name}: gr-fec's blocks take frames; choose another termination")
    if (code.n or 0) * code.symbol_bits > _MAX_WORD_BITS:
        raise ValueError(
            f"{code.name}: gr-fec's blocks take words of up to {_MAX_WORD_BITS:,} bits"
        )
    return code
