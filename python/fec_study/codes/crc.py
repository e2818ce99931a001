"""Cyclic redundancy checks, in the parameters of the CRC RevEng catalogue."""

from dataclasses import dataclass

from .. import _kernels


@dataclass(frozen=True)
class Crc:
    """The polynomial lacks its top term. A reflected CRC works low bit first."""

    width: int
    polynomial: int
    initial: int
    reflected: bool
    final_xor: int

    def kernel(self) -> _kernels.Crc:
        return _kernels.Crc(
            self.width, self.polynomial, self.initial, self.reflected, self.final_xor
        )
