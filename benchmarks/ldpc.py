"""LDPC decoding from floats to bits, in edge updates, beside gr-fec's ldpc_decoder.

Both run 10 full iterations. The peer cannot be told not to stop early, so it gets words too noisy
to decode. Its cost for an edge grows with the code, so it is given the shortest one.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fec_study
from gnuradio import fec

from .gr_fec import Kernel
from .timing import Job, Row, compare, noisy, random_symbols, require, speed

_ITERATIONS = 10


def _alist(matrix: Any) -> str:
    sides = [np.split(side.indices + 1, side.indptr[1:-1]) for side in (matrix.tocsc(), matrix)]
    degrees = [[len(ones) for ones in side] for side in sides]
    lines = [matrix.shape[::-1], map(max, degrees), *degrees, *sides[0], *sides[1]]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def _peer(code: Any) -> Job:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.alist")
        path.write_text(_alist(code.parity_check))
        decoder = fec.ldpc_decoder.make(str(path), 0.5, _ITERATIONS)
    kernel = Kernel(decoder, noisy(code.encode(random_symbols((8, code.k))), -2, 0.5))
    kernel.run()
    require(decoder.get_iterations() == _ITERATIONS, "ldpc_decoder stopped early")
    return speed(8 * _ITERATIONS * code.parity_check.nnz, kernel.run)


def _ours(code: Any, ebn0_db: float) -> Job:
    data = random_symbols((256, code.k))
    soft = noisy(code.encode(data), ebn0_db, float(code.rate))
    decoder = code.decoder(iterations=_ITERATIONS, early_stop=False)
    require(np.mean(decoder.decode(soft).data != data) < 1e-3, f"{code.name} decoded wrongly")
    updates = len(data) * _ITERATIONS * code.parity_check.nnz
    return speed(updates, lambda: decoder.decode(soft).data)


def rows(runs: int) -> Iterator[Row]:
    short: Any = fec_study.code("wifi-ldpc:n=648")
    hidden = short.parity_check[:, np.random.default_rng(4).permutation(648)]
    peer = _peer(short)
    for work, code, ebn0_db in [
        ("LDPC 802.11n 1944, rate 1/2", fec_study.code("wifi-ldpc:n=1944"), 3),
        ("LDPC 802.11n 1296, rate 5/6", fec_study.code("wifi-ldpc:n=1296,rate=5/6"), 5),
        ("LDPC 802.11n 648, rate 1/2", short, 3),
        ("LDPC 648 with no circulants, a batch", fec_study.code("ldpc", parity_check=hidden), 3),
    ]:
        yield compare(work, _ours(code, ebn0_db), "gr-fec ldpc_decoder", peer, runs, "M edges/s")
