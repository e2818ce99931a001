"""The Companion blocks that code: encoders, decoders, scramblers, links, and code variables."""

from collections.abc import Iterator, Sequence

from fec_study import catalogue
from fec_study.blocks.options import (
    FILLING_OPTIONS,
    MAX_LATENCY,
    PDU_TRANSMITTER_OPTIONS,
    TRELLIS_OPTIONS,
)
from fec_study.catalogue.entry import Entry
from fec_study.codes.base import Code
from fec_study.links.receiving import RECEIVER_OPTIONS
from fec_study.options.readers import Option

from .block import (
    BITS,
    IS_ENDLESS,
    SOFT,
    Block,
    entry,
    identifier,
    messages,
    only_if,
    option_help,
    parameters_for,
    shown_if,
    stream,
)
from .catalogue import Choice, decoders, families, presets
from .ports import INPUT_ARGUMENTS, INPUT_TYPE, MODE, PDU, STREAM, port_parameters, ports

_PDUS = (
    "In PDU mode each packet is one word, in packed bytes; a decoder also takes vectors of soft "
    "values. Packets that fail or do not fit go to the port 'failed'."
)
_ANY_CODE = Choice(
    [entry("code", "Code", "raw", "'ccsds-conv:k=1024'")],
    "    ${code},\n",
    ["Code is the ID of a code variable, or a string in quotes such as 'wifi-ldpc:n=648'."],
)
ANY_LINK = entry("link", "Link", "raw", "'ccsds-concatenated'")
_ACRONYMS = ("bch", "ccsds", "dvb", "lte", "ldpc")


def _stream_or_pdu(stream: str, pdu: str, lines: str) -> str:
    packed = only_if(STREAM, "packed=${packed},")
    return f"fec_study.blocks.${{ '{pdu}' if {PDU} else '{stream}' }}(\n{lines}{packed})"


def _code_blocks(
    encoder: str,
    decoder: str,
    code: Choice,
    algorithm: Choice,
    note: str,
    endless_options: Sequence[Option] = (),
) -> Iterator[Block]:
    yield Block(
        identifier(encoder),
        encoder,
        "Encoders and Decoders",
        [f"Data bits in, coded bits out. {BITS}", note, _PDUS, *code.help],
        _stream_or_pdu("encoder", "pdu_encoder", code.lines),
        [*code.parameters, MODE, *port_parameters(None, STREAM)],
        *ports("byte", "byte"),
    )
    extras, extra_lines = parameters_for([*endless_options, MAX_LATENCY], STREAM)
    for parameter in extras[:-1]:
        parameter["hide"] = shown_if(f"{STREAM} and ({IS_ENDLESS})", "part")
    lines = f"{code.lines}{algorithm.lines}    {INPUT_ARGUMENTS}\n{extra_lines}"
    yield Block(
        identifier(decoder),
        decoder,
        "Encoders and Decoders",
        [
            f"Soft values or hard bits in, data bits out. {SOFT} {BITS}",
            "A stream of words must begin at the start of one; the Link Receiver finds that. "
            "Each word gets a tag 'fec' with ok, verified, corrected, iterations and position.",
            note,
            _PDUS,
            option_help([*endless_options, MAX_LATENCY]),
            *code.help,
            *algorithm.help,
        ],
        _stream_or_pdu("decoder", "pdu_decoder", lines),
        [
            *code.parameters,
            *algorithm.parameters,
            MODE,
            *port_parameters("float", STREAM),
            *extras,
        ],
        *ports(INPUT_TYPE, "byte"),
    )


def _code_variable(family: str, entries: Sequence[Entry[Code]]) -> Block:
    code = presets("code", "Code", entries)
    if len(entries) == 1:
        code.parameters[0]["hide"] = "all"
    words = [word.upper() if word in _ACRONYMS else word.title() for word in family.split("-")]
    return Block(
        identifier(family),
        f"{'-'.join(words)} Code",
        "Variables",
        [
            "Defines a code. Give this block's ID to an Encoder and a Decoder, to their "
            "Definitions for the stock FEC blocks, or to a Channel as its rate.",
            *code.help,
        ],
        f"fec_study.code(\n{code.lines})",
        code.parameters,
    )


def _definitions(algorithm: Choice) -> Iterator[Block]:
    for role, more in (("Encoder", Choice()), ("Decoder", algorithm)):
        yield Block(
            f"{role.lower()}_definition",
            f"{role} Definition",
            "For the Stock FEC Blocks",
            [
                f"Give this block's ID to the stock FEC Extended {role}, or to its tagged or "
                "asynchronous form. Those take whole words with one bit in each byte, or one float "
                "for each bit, and cannot report a failure. Leave their puncture pattern at '11'.",
                "A convolutional code needs the option k.",
                *_ANY_CODE.help,
                *more.help,
            ],
            f"fec_study.blocks.{role.lower()}_definition(\n{_ANY_CODE.lines}{more.lines})",
            [*_ANY_CODE.parameters, *more.parameters],
        )


def _scrambler_blocks() -> Iterator[Block]:
    scrambler = presets("scrambler", "Scrambler", [*catalogue.SCRAMBLERS.values()])
    tag = entry("restart_tag", "Restart tag", "string") | {"hide": shown_if(STREAM, "part")}
    for name, pdu in (("scrambler", "pdu_encoder"), ("descrambler", "pdu_decoder")):
        # A PDU scrambler reads its format from the vector's type alone.
        lines = only_if(STREAM if pdu == "pdu_encoder" else "", INPUT_ARGUMENTS)
        lines += only_if(STREAM, "restart_tag=${restart_tag},")
        yield Block(
            name,
            name.capitalize(),
            "Encoders and Decoders",
            [
                f"Each item comes out as the same type; soft values stay soft. {BITS}",
                "It starts anew on each item with the restart tag, or in PDU mode for each packet.",
                *scrambler.help,
            ],
            _stream_or_pdu(name, pdu, scrambler.lines + lines),
            [
                *scrambler.parameters,
                MODE,
                tag,
                *port_parameters("hard", f"{STREAM} and input == 'hard'"),
            ],
            *ports(INPUT_TYPE, INPUT_TYPE),
            sequence=scrambler.lines,
        )


def _any_link(takes_variable: bool) -> Choice:
    link = presets("link", "Link", [*catalogue.LINKS.values()])
    others = {"file": entry("file", "Link file", "file_open")}
    link.help.append("file:\na link file")
    if takes_variable:
        others["variable"] = ANY_LINK | {"label": "Variable"}
        link.help.append("variable:\nthe ID of a Link block, or a link's string in quotes")
    for name, parameter in others.items():
        link.parameters[0]["options"].append(name)
        link.parameters.append(parameter | {"hide": shown_if(f"preset == '{name}'")})
        link.lines += only_if(f"preset == '{name}'", f"fec_study.link(${{{parameter['id']}}}),")
    return link


def _link_blocks() -> Iterator[Block]:
    link = _any_link(takes_variable=False)
    yield Block(
        "link",
        "Link",
        "Variables",
        ["Defines a link once, for the blocks that are given this block's ID.", *link.help],
        f"fec_study.link(\n{link.lines})",
        link.parameters,
    )
    link = _any_link(takes_variable=True)
    extras, lines = parameters_for(FILLING_OPTIONS)
    pdu_extras, pdu_lines = parameters_for(PDU_TRANSMITTER_OPTIONS, PDU)
    lines += pdu_lines + only_if(STREAM, "stream=True,")
    yield Block(
        "link_transmitter",
        "Link Transmitter",
        "Links",
        [
            f"Each PDU of bytes becomes one frame of channel bits. {BITS}",
            "A PDU whose length the link does not carry goes to the port 'failed'. In Stream "
            "mode the input is a stream of packed bytes, which is cut into frames.",
            option_help([*FILLING_OPTIONS, *PDU_TRANSMITTER_OPTIONS]),
            *link.help,
        ],
        f"fec_study.blocks.transmitter(\n{link.lines}{lines}    packed=${{packed}})",
        [
            *link.parameters,
            MODE | {"default": "pdu"},
            *port_parameters(None),
            *extras,
            *pdu_extras,
        ],
        ports("byte", "byte")[0],
        [stream("byte"), *messages("failed", hide=f"${{ {STREAM} }}")],
    )
    extras, lines = parameters_for([*RECEIVER_OPTIONS, MAX_LATENCY])
    yield Block(
        "link_receiver",
        "Link Receiver",
        "Links",
        [
            f"Soft symbols in, frames out. It finds the marker, alignment and polarity. {SOFT}",
            "Good frames go to 'out' and the others to 'failed', as PDUs with ok, verified, "
            "corrected, iterations and position. 'status' has locked, frames_ok, frames_failed, "
            "ebn0_db and channel_error_rate.",
            option_help([*RECEIVER_OPTIONS, MAX_LATENCY]),
            *link.help,
        ],
        f"fec_study.blocks.receiver(\n{link.lines}    {INPUT_ARGUMENTS}\n"
        f"{lines}    packed=${{packed}})",
        [*link.parameters, *port_parameters("float", "input == 'hard'"), *extras],
        [stream(INPUT_TYPE)],
        messages("out", "failed", "status"),
    )


def blocks() -> Iterator[Block]:
    grouped = families()
    any_decoder = decoders([entry for entries in grouped.values() for entry in entries])

    def menus(family: str) -> tuple[Choice, Choice]:
        entries = grouped[family]
        return presets("code", "Code", entries), decoders(entries)

    endless = "A convolutional code without k codes a stream without end, with no tail and no tags."
    yield from _code_blocks(
        "Convolutional Encoder",
        "Viterbi Decoder",
        *menus("convolutional"),
        endless,
        TRELLIS_OPTIONS,
    )
    yield from _code_blocks(
        "Reed-Solomon Encoder",
        "Reed-Solomon Decoder",
        *menus("reed-solomon"),
        "A PDU shorter than k bytes shortens the code.",
    )
    yield from _code_blocks(
        "LDPC Encoder", "LDPC Decoder", *menus("ldpc"), "A PDU has k/8 bytes of data, rounded down."
    )
    yield from _code_blocks("Encoder", "Decoder", _ANY_CODE, any_decoder, endless, TRELLIS_OPTIONS)
    yield from (_code_variable(family, entries) for family, entries in grouped.items())
    yield from _definitions(any_decoder)
    yield from _scrambler_blocks()
    yield from _link_blocks()
