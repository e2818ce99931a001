"""Phil Karn's libfec, through ctypes: a peer for the benchmarks and the tests."""

import ctypes
import ctypes.util

import numpy as np
from numpy.typing import NDArray


def load() -> ctypes.CDLL | None:
    name = ctypes.util.find_library("fec")
    if name is None:
        return None
    library = ctypes.CDLL(name)
    pointer, number = ctypes.c_void_p, ctypes.c_int
    library.init_rs_char.restype = pointer
    library.free_rs_char.argtypes = [pointer]
    library.encode_rs_char.argtypes = [pointer, pointer, pointer]
    library.decode_rs_char.argtypes = [pointer, pointer, pointer, number]
    library.encode_rs_8.argtypes = [pointer, pointer, number]
    library.decode_rs_8.argtypes = [pointer, pointer, number, number]
    return library


def addresses(rows: NDArray[np.uint8]) -> list[int]:
    return [rows.ctypes.data + index * rows.strides[0] for index in range(len(rows))]
