"""The Companion blocks that check data: CRCs, test patterns and the BER tester."""

from collections.abc import Iterator

from fec_study.blocks.prbs import INTERVAL
from fec_study.catalogue.crcs import CRCS, PARAMETERS
from fec_study.catalogue.patterns import PATTERNS
from fec_study.codes.crc import TRAILER_OPTIONS

from .block import (
    BITS,
    Block,
    entry,
    menu,
    messages,
    only_if,
    option_help,
    parameters_for,
    shown_if,
    stream,
    switch,
)
from .catalogue import presets
from .ports import INPUT_ARGUMENTS, INPUT_TYPE, MODE, STREAM, port_parameters, ports

_CUSTOM = "preset == 'custom'"


def _crc_block(function: str, label: str, purpose: str) -> Block:
    names = [*dict.fromkeys(crc.name for crc in CRCS.values())]
    custom = entry("parameters", "Parameters", "string", "width=16,polynomial=0x1021,initial=0")
    trailer, trailer_lines = parameters_for(TRAILER_OPTIONS)
    return Block(
        function,
        label,
        "Checks",
        [
            purpose,
            "Names are those of the CRC RevEng catalogue. The CRC takes whole bytes.",
            option_help(TRAILER_OPTIONS),
            f"A custom CRC has these parameters:\n{option_help(PARAMETERS, '  ')}",
        ],
        f"fec_study.blocks.{function}(\n"
        + only_if(_CUSTOM, "${parameters},")
        + only_if(f"not {_CUSTOM}", "'${preset}',")
        + only_if(STREAM, "frame_bytes=${frame_bytes},")
        + f"{trailer_lines}    packed=${{packed}})",
        [
            menu("preset", "CRC", [*names, "custom"]) | {"default": "CRC-32/ISO-HDLC"},
            custom | {"hide": shown_if(_CUSTOM)},
            MODE | {"default": "pdu"},
            entry("frame_bytes", "Frame bytes", "int", "256") | {"hide": shown_if(STREAM)},
            *trailer,
            switch("packed", "Packed") | {"default": "True", "hide": "part"},
        ],
        *ports("byte", "byte"),
    )


def blocks() -> Iterator[Block]:
    yield _crc_block("crc_append", "CRC Append", "Appends a CRC to each PDU, or frame of a stream.")
    yield _crc_block(
        "crc_check",
        "CRC Check",
        "Takes the CRC off. A PDU that fails goes to the port 'failed'. In a stream each frame "
        "gets a tag 'fec' with ok.",
    )
    pattern = presets("prbs", "Pattern", [*PATTERNS.values()])
    yield Block(
        "prbs_source",
        "PRBS Source",
        "Checks",
        [f"A test pattern of ITU-T O.150, or any m-sequence. {BITS}", *pattern.help],
        f"fec_study.blocks.prbs_source(\n{pattern.lines}    packed=${{packed}})",
        [*pattern.parameters, *port_parameters(None)],
        outputs=[stream("byte")],
        sequence=pattern.lines,
    )
    interval, interval_lines = parameters_for([INTERVAL])
    yield Block(
        "ber_tester",
        "BER Tester",
        "Checks",
        [
            "Locks to a test pattern at any phase and in either polarity, so it needs no reference "
            "stream. The port 'status' gives bits, errors, ber, slips, skipped, locked and "
            f"inverted. A Function Probe can call ber. {BITS}",
            option_help([INTERVAL]),
            *pattern.help,
        ],
        f"fec_study.blocks.ber_tester(\n{pattern.lines}{interval_lines}"
        f"    {INPUT_ARGUMENTS} packed=${{packed}})",
        [*pattern.parameters, *port_parameters("hard", "input == 'hard'"), *interval],
        [stream(INPUT_TYPE)],
        messages("status"),
        sequence=pattern.lines,
    )
