"""The options of a link's receiver, which arrays, commands and blocks share."""

from typing import Any

from .. import _kernels
from ..options.readers import Option, choice, flag, integer, read_options

DEFAULT_EFFORT = 1
_HIGHEST_EFFORT = 3

MODULATION = choice("modulation", ("bpsk", "qpsk", "oqpsk"), "with QPSK, I comes before Q")
RECEIVER_OPTIONS = (
    Option(
        "effort",
        integer(0, 1 << 30),
        str(DEFAULT_EFFORT),
        f"for frames that fail at first: 0 is none, and {_HIGHEST_EFFORT} the most",
    ),
    flag("keep_checks", False, "give frames with their header, CRC and parity"),
)


def read_receiver_options(**given: object) -> dict[str, Any]:
    return read_options("receiver", (MODULATION, *RECEIVER_OPTIONS), given)


def kernel_modulation(name: str) -> _kernels.Modulation:
    return _kernels.Modulation.__members__[name]


def kernel_options(**given: object) -> _kernels.ReceiverOptions:
    options = read_receiver_options(**given)
    return _kernels.ReceiverOptions(
        kernel_modulation(options["modulation"]), options["effort"], options["keep_checks"]
    )
