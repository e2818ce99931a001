"""Viterbi decoding from floats to bits, and encoding, beside gr-fec."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import fec_study
from gnuradio import fec

from .gr_fec import Kernel
from .timing import Job, Row, compare, noisy, random_symbols, require, speed

_FRAME = 2048
_POLYS = [79, 109]


def peer_viterbi() -> Job:
    """The peer gets bytes that are already quantised, so its time leaves that step out."""
    data = random_symbols((64, _FRAME))
    soft = noisy(fec_study.code("dvb-conv").encode(data), 4, 0.5)
    decoder = fec.cc_decoder.make(_FRAME, 7, 2, _POLYS, 0, -1, fec.CC_TERMINATED, False)
    kernel = Kernel(decoder, np.clip(128 + 48 * soft, 0, 255).astype(np.uint8))
    kernel.run()
    require(np.mean(kernel.output != data) < 1e-3, "cc_decoder decoded wrongly")
    return speed(data.size, kernel.run)


def _viterbi(spec: str, shape: tuple[int, ...], ebn0_db: float) -> Job:
    code, data = fec_study.code(spec), random_symbols(shape)
    decoder, soft = code.decoder(), noisy(code.encode(data), ebn0_db, float(code.rate))
    require(np.mean(decoder.decode(soft).data != data) < 1e-3, f"{spec} decoded wrongly")
    return speed(data.size, lambda: decoder.decode(soft).data)


def rows(runs: int) -> Iterator[Row]:
    peer = peer_viterbi()
    for work, spec, shape, ebn0_db in [
        ("Viterbi K=7, 512 frames of 2,048 bits", "dvb-conv", (512, _FRAME), 4),
        ("Viterbi K=7, 1 Mbit unbroken", "dvb-conv", (1 << 20,), 4),
        ("Viterbi K=7, rate 3/4, 1 Mbit unbroken", "dvb-conv:rate=3/4", (1 << 20,), 5),
        ("Viterbi K=7, rate 7/8, 1 Mbit unbroken", "dvb-conv:rate=7/8", (1 << 20,), 6),
        ("Viterbi K=7, one frame of 2,048 bits a call", "dvb-conv", (_FRAME,), 4),
        ("Viterbi K=9, 1 Mbit unbroken", "convolutional:polynomials=561+753", (1 << 20,), 4),
    ]:
        yield compare(work, _viterbi(spec, shape, ebn0_db), "gr-fec cc_decoder, K=7", peer, runs)

    code, data = fec_study.code("dvb-conv"), random_symbols((512, _FRAME))
    encoder: Any = fec.cc_encoder_make(_FRAME, 7, 2, _POLYS, 0, fec.CC_TERMINATED, False)
    kernel = Kernel(encoder, data)
    kernel.run()
    require(np.array_equal(kernel.output, code.encode(data)), "the encoders disagree")
    ours, theirs = speed(data.size, lambda: code.encode(data)), speed(data.size, kernel.run)
    yield compare("Convolutional encoder K=7", ours, "gr-fec cc_encoder", theirs, runs)
