"""The decoders that an LDPC code offers, and their options."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ... import _kernels
from ...formats.matrix import MAX_COLUMNS
from ...options.readers import Option, choice, flag, number
from .. import lp
from ..arrays import Soft
from ..base import THREADS, Algorithm, Decoder, stopping_options
from ..python_decoder import PythonDecoder
from .columns import OnColumns
from .probabilities import ProbabilitySumProduct

if TYPE_CHECKING:
    from .code import LdpcCode

_MAX_ITERATIONS = 10_000  # but a decoder that settles one bit in each may take one for each column
_FLIP_RULES = ("most-failed", "majority", "single", "weighted")  # FlipRule's, after `none`


_BELIEF_OPTIONS = (
    *stopping_options(50, _MAX_ITERATIONS),
    choice("schedule", ("flooding", "layered"), "all checks at once, or one after another"),
    Option("scale", number(0.01, 1), "1", "multiplies each check's message"),
    Option("offset", number(0, 100), "0", "is first taken from the size of each check's message"),
    THREADS,
)
_RULE = choice("rule", _FLIP_RULES, "which bits a round flips")
_TRACE = flag("trace", False, "keep every iteration's posteriors and messages")


def _stopping_set(posterior: Soft, _extrinsic: Soft) -> Mapping[str, NDArray[np.bool_]]:
    return {"stopping_set": posterior == 0}


def algorithms(code: "LdpcCode") -> Mapping[str, Algorithm]:
    def layered_min_sum(iterations: int, early_stop: bool) -> _kernels.FrameDecoder:
        return code._kernel.layered_min_sum(iterations, early_stop)

    def belief(
        exact: bool, iterations: int, early_stop: bool, schedule: str, scale: float, offset: float
    ) -> _kernels.FrameDecoder:
        layered = schedule == "layered"
        return code._kernel.belief(iterations, early_stop, exact, layered, scale, offset)

    def flipping(iterations: int, early_stop: bool, rule: str = "") -> _kernels.FrameDecoder:
        return code._kernel.flipping(("", *_FLIP_RULES).index(rule), iterations, early_stop)

    return {
        "layered-min-sum": Algorithm(
            layered_min_sum, (*stopping_options(25, _MAX_ITERATIONS), THREADS)
        ),
        "min-sum": Algorithm(partial(belief, False), _BELIEF_OPTIONS, needs_llr=True),
        "sum-product": Algorithm(partial(belief, True), _BELIEF_OPTIONS, needs_llr=True),
        "probability-sum-product": Algorithm(
            partial(ProbabilitySumProduct, code),
            (*stopping_options(50, _MAX_ITERATIONS), _TRACE),
            needs_llr=True,
        ),
        "bit-flipping": Algorithm(flipping, (*stopping_options(100, MAX_COLUMNS), _RULE)),
        "peeling": Algorithm(
            flipping, stopping_options(MAX_COLUMNS, MAX_COLUMNS), details=_stopping_set
        ),
        **{
            name: dataclasses.replace(algorithm, make=partial(_on_columns, code, name))
            for name, algorithm in lp.algorithms(code).items()
        },
    }


def _on_columns(
    code: "LdpcCode", name: str, **options: object
) -> _kernels.FrameDecoder | PythonDecoder:
    """The linear programs know nothing of puncturing and shortening."""
    whole = code._of_matrix_alone
    if whole is code:
        return lp.algorithms(code)[name].make(**options)
    return OnColumns(code, Decoder(whole, name, options))
