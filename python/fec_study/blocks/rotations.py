"""Finds the convolutional codes whose QPSK rotations a bare Viterbi decoder cannot tell apart."""

import warnings
from dataclasses import replace

import numpy as np

from ..codes.convolutional import ConvolutionalCode

_STEPS, _EDGE = 1024, 256


def hides_a_rotation(code: ConvolutionalCode) -> bool:
    """Whether negating I or Q alone turns a stream into one that the code sends for other data.

    It does not count if that data is merely the complement, as after any inversion.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        frame = replace(code, termination="truncated", _frame_bits=_STEPS)
    sent = frame.encode(np.zeros(_STEPS, np.uint8))
    for negated in (0, 1):
        turned = sent ^ (np.arange(len(sent)) % 2 == negated)
        data = frame.decoder().decode(2.0 * turned - 1).data
        # The pattern need not fit the state that a frame starts in.
        misfits = (frame.encode(data) != turned)[len(sent) // 4 : -len(sent) // 4]
        if not misfits.any() and np.ptp(data[_EDGE:-_EDGE]):
            return True
    return False
