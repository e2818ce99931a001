"""Options that only blocks have. Their constructors and their Companion files share them."""

from ..formats.options import Option, flag, integer, number

MAX_LATENCY = Option(
    "max_latency", number(0.001, 3600, "seconds"), "0.02", "the longest wait for a fuller batch"
)
TRELLIS_OPTIONS = (
    flag("synchronise", True, "find the puncturing phase and the constellation's turn"),
    flag("flush_idle", False, "give the undecided bits too when the input pauses"),
)
TRANSMITTER_OPTIONS = (
    Option(
        "lead_in", integer(0, 1 << 26), "0", "bits of filling before the first frame of a burst"
    ),
    flag("idle_fill", False, "send filling while there is no frame"),
    flag("burst_tags", False, "make each frame a burst, from a tag tx_sob to a tag tx_eob"),
)
