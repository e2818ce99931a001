"""What the compiled kernels need from this machine, and what they found on it."""

import numpy as np

from . import _kernels

if int(np.__version__.split(".")[0]) >= 2 and _kernels.pybind11_version < (2, 12):
    raise ImportError(
        f"fec_study was built with pybind11 {'.'.join(map(str, _kernels.pybind11_version))}, "
        f"which returns wrong arrays with NumPy {np.__version__}. "
        "Install an older NumPy: pip install 'numpy<2'"
    )


def simd() -> str:
    """The instruction set in use: avx512, avx2, sse4, neon or scalar."""
    return _kernels.active_target()
