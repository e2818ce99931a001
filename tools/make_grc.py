"""Writes the Companion blocks in grc/ from the catalogue. Run it after changing an entry.

Block ids and parameter ids are stored in users' flowgraphs, so they never change. An option's id
starts with its preset's name, which lets presets come and go without touching the others.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fec_study.blocks.options import MAX_LATENCY, TRANSMITTER_OPTIONS, TRELLIS_OPTIONS
from fec_study.catalogue import convolutional, ldpc, links, reed_solomon, scramblers
from fec_study.catalogue.entry import Entry
from fec_study.channels.models import CHANNELS
from fec_study.channels.modulation import DEMAPPER, MODULATIONS
from fec_study.codes.ldpc import ITERATIVE_OPTIONS
from fec_study.formats.options import Option
from fec_study.links.receiving import MODULATION, RECEIVER_OPTIONS
from grc_block import Block, Yaml, menu, option_parameter, shown_if, switch

_INPUT_TYPES = {"float": "float", "int8": "byte", "complex": "complex", "hard": "byte"}
_INPUT_TYPE = f"${{ {_INPUT_TYPES}[input] }}"
_IN_PDU_MODE, _IN_STREAM_MODE = "${ mode == 'pdu' }", "${ mode == 'stream' }"

_BITS = "A port of bits has one bit in each byte, or with Packed eight, high bit first."
_SOFT = "Soft values may have any scale: positive means 1, and 0 is an erasure."
_PDUS = (
    "In PDU mode each packet is one word, in packed bytes; a decoder also takes vectors of soft "
    "values. Packets that fail or do not fit go to the port 'failed'."
)


def _presets(maker: str, label: str, entries: Sequence[Entry[Any]]) -> tuple[list[Yaml], str]:
    """The parameters that choose a preset, and template lines that make it."""
    parameters, lines = [menu("preset", label, [entry.name for entry in entries])], ""
    for entry in entries:
        chosen, arguments = f"preset == '{entry.name}'", [f"'{entry.name}'"]
        for option in entry.options:
            parameter, argument = option_parameter(
                f"{entry.name.replace('-', '_')}_{option.name}", option, chosen
            )
            parameters.append(parameter)
            arguments.append(argument)
        lines += f"% if {chosen}:\n    fec_study.{maker}({', '.join(arguments)}),\n% endif\n"
    return parameters, lines


def _port_parameters(first_input: str | None, packs: str = "") -> list[Yaml]:
    packed = switch("packed", "Packed")
    packed["hide"] = shown_if(packs, "part")
    if first_input is None:
        return [packed]
    labels = ["Float", "Signed bytes", "Complex", "Hard bits"]
    inputs = menu("input", "Input", list(_INPUT_TYPES), labels) | {"default": first_input}
    modulation = menu("modulation", "Modulation", MODULATION.choices, ["BPSK", "QPSK", "OQPSK"])
    return [
        inputs | {"hide": "part"},
        modulation | {"hide": "${ 'none' if input == 'complex' else 'part' }"},
        packed,
    ]


def _extras(options: Sequence[Option], condition: str = "") -> tuple[list[Yaml], str]:
    """Parameters that show only in the dialog, and the arguments that pass them on."""
    made = [option_parameter(option.name, option, condition) for option in options]
    shown = [parameter | {"hide": shown_if(condition, "part")} for parameter, _ in made]
    return shown, "".join(f"{argument}, " for _, argument in made)


def _help(options: Sequence[Option]) -> str:
    return "\n".join(f"{option.name}: {option.help}" for option in options)


def _messages(*ids: str, hide: str | bool = False) -> list[Yaml]:
    return [{"domain": "message", "id": id, "optional": True, "hide": hide} for id in ids]


_MODE = menu("mode", "Mode", ["stream", "pdu"], ["Stream", "PDU"])
_INPUT_ARGUMENTS = "input='${input}', modulation='${modulation}', "


def _stream_or_pdu(
    stream: str, pdu: str, subject: str, arguments: str, stream_arguments: str = ""
) -> str:
    return (
        f"% if mode == 'pdu':\nfec_study.blocks.{pdu}(\n"
        f"% else:\nfec_study.blocks.{stream}(\n% endif\n"
        f"{subject}"
        f"% if mode == 'stream':\n    {stream_arguments}packed=${{packed}},\n% endif\n"
        f"    {arguments})"
    )


def _ports(input_type: str, output_type: str) -> tuple[list[Yaml], list[Yaml]]:
    stream = {"domain": "stream", "hide": _IN_PDU_MODE}
    return (
        [stream | {"dtype": input_type}, *_messages("in", hide=_IN_STREAM_MODE)],
        [stream | {"dtype": output_type}, *_messages("out", "failed", hide=_IN_STREAM_MODE)],
    )


def _code_blocks(
    encoder: str,
    decoder: str,
    entries: Sequence[Entry[Any]],
    note: str,
    decoder_options: Sequence[Option] = (),
    stream_options: Sequence[Option] = (),
) -> Iterator[Block]:
    presets, code = _presets("code", "Code", entries)
    yield Block(
        _identifier(encoder),
        encoder,
        [f"Data bits in, coded bits out. {_BITS}", note, _PDUS],
        _stream_or_pdu("encoder", "pdu_encoder", code, ""),
        [*presets, _MODE, *_port_parameters(None, "mode == 'stream'")],
        *_ports("byte", "byte"),
        entries,
    )
    options = [option_parameter(option.name, option, "") for option in decoder_options]
    extras, stream_arguments = _extras([*stream_options, MAX_LATENCY], "mode == 'stream'")
    arguments = _INPUT_ARGUMENTS + "".join(f"{argument}, " for _, argument in options)
    yield Block(
        _identifier(decoder),
        decoder,
        [
            f"Soft values or hard bits in, data bits out. {_SOFT} {_BITS}",
            "A stream of words must begin at the start of one; the Link Receiver finds that. "
            "Each word gets a tag 'fec' with ok, verified, corrected, iterations and position.",
            note,
            _PDUS,
            _help([*decoder_options, *stream_options, MAX_LATENCY]),
        ],
        _stream_or_pdu("decoder", "pdu_decoder", code, arguments.rstrip(", "), stream_arguments),
        [
            *presets,
            *(parameter for parameter, _ in options),
            _MODE,
            *_port_parameters("float", "mode == 'stream'"),
            *extras,
        ],
        *_ports(_INPUT_TYPE, "byte"),
        entries,
    )


def _scrambler_blocks() -> Iterator[Block]:
    presets, scrambler = _presets("scrambler", "Scrambler", scramblers.ENTRIES)
    tag = {"id": "restart_tag", "label": "Restart tag", "dtype": "string", "default": ""}
    tag["hide"] = shown_if("mode == 'stream'", "part")
    for name, pdu in (("scrambler", "pdu_encoder"), ("descrambler", "pdu_decoder")):
        restart = "restart_tag=${restart_tag}, "
        arguments = _INPUT_ARGUMENTS.rstrip(", ")
        # A PDU scrambler reads its format from the vector's type alone.
        split = (arguments, restart) if pdu == "pdu_decoder" else ("", restart + _INPUT_ARGUMENTS)
        yield Block(
            name,
            name.capitalize(),
            [
                f"Each item comes out as the same type; soft values stay soft. {_BITS}",
                "It starts anew on each item with the restart tag, or in PDU mode for each packet.",
            ],
            _stream_or_pdu(name, pdu, scrambler, *split),
            [
                *presets,
                _MODE,
                tag,
                *_port_parameters("hard", "mode == 'stream' and input == 'hard'"),
            ],
            *_ports(_INPUT_TYPE, _INPUT_TYPE),
            scramblers.ENTRIES,
        )


def _link_blocks() -> Iterator[Block]:
    presets, link = _presets("link", "Link", links.ENTRIES)
    presets[0]["options"].append("file")
    file = {"id": "file", "label": "Link file", "dtype": "file_open", "default": ""}
    presets.append(file | {"hide": shown_if("preset == 'file'")})
    link += "% if preset == 'file':\n    fec_study.link(${file}),\n% endif\n"
    extras, arguments = _extras(TRANSMITTER_OPTIONS)
    yield Block(
        "link_transmitter",
        "Link Transmitter",
        [
            f"Each PDU of bytes becomes one frame of channel bits. {_BITS}",
            "A PDU whose length the link does not carry goes to the port 'failed'.",
            _help(TRANSMITTER_OPTIONS),
        ],
        f"fec_study.blocks.transmitter(\n{link}    {arguments}packed=${{packed}})",
        [*presets, *_port_parameters(None), *extras],
        [{"domain": "message", "id": "in"}],
        [{"domain": "stream", "dtype": "byte"}, *_messages("failed")],
        links.ENTRIES,
    )
    extras, arguments = _extras([*RECEIVER_OPTIONS, MAX_LATENCY])
    yield Block(
        "link_receiver",
        "Link Receiver",
        [
            f"Soft symbols in, frames out. It finds the marker, alignment and polarity. {_SOFT}",
            "Good frames go to 'out' and the others to 'failed', as PDUs with ok, verified, "
            "corrected, iterations and position. 'status' has locked, frames_ok, frames_failed, "
            "ebn0_db and channel_error_rate.",
            _help([*RECEIVER_OPTIONS, MAX_LATENCY]),
        ],
        f"fec_study.blocks.receiver(\n{link}    {_INPUT_ARGUMENTS.strip()}\n"
        f"    {arguments}packed=${{packed}})",
        [*presets, *_port_parameters("float", "input == 'hard'"), *extras],
        [{"domain": "stream", "dtype": _INPUT_TYPE}],
        _messages("out", "failed", "status"),
        links.ENTRIES,
    )


_GAUSSIAN = "model in ('awgn', 'rayleigh')"
_SIGNAL_ARGUMENTS = (
    "    ${by}=${level}, rate=${rate}, input='${input}',\n"
    "% if modulation == 'object':\n    constellation=${constellation},\n"
    "% else:\n    constellation='${modulation}',\n% endif\n"
)
_SET_LEVEL = "set_${str(by).removesuffix('_db')}(${level})"
_GAINS = {"label": "gain", "domain": "stream", "dtype": "float", "optional": True}
_LEVEL = (
    "The level can change while the flowgraph runs. Eb/N0 counts data bits, so give the rate: a "
    "number, or a code or link object. Symbols must be on the constellation's scale."
)


def _signal_parameters(levels: int, condition: str) -> list[Yaml]:
    names = ["ebn0_db", "esn0_db", "probability"], ["Eb/N0 (dB)", "Es/N0 (dB)", "Probability"]
    modulation = menu("modulation", "Modulation", [*MODULATIONS, "object"])
    stock = {"id": "constellation", "label": "Constellation object", "dtype": "raw"}
    return [
        menu("by", "Set by", names[0][:levels], names[1][:levels]),
        {"id": "level", "label": "Level", "dtype": "real", "default": "4.0"},
        {"id": "rate", "label": "Code rate", "dtype": "raw", "default": "1"},
        menu("input", "Type", ["complex", "float"]) | {"hide": shown_if(condition, "part")},
        modulation | {"hide": shown_if(condition)},
        stock | {"default": "None", "hide": shown_if("modulation == 'object'")},
    ]


def _channel_block() -> Block:
    parameters = [menu("model", "Model", list(CHANNELS)), *_signal_parameters(3, _GAUSSIAN)]
    make = "fec_study.blocks.channel(\n    '${model}',\n"
    signal = _SIGNAL_ARGUMENTS.replace("% else:", f"% elif {_GAUSSIAN}:")
    for model, options in CHANNELS.items():
        for option in options:
            chosen = f"model == '{model}'"
            parameter, argument = option_parameter(
                f"{_identifier(model)}_{option.name}", option, chosen
            )
            parameters.append(parameter)
            make += f"% if {chosen}:\n    {argument},\n% endif\n"
    sent = f"input if {_GAUSSIAN} else 'byte'"
    return Block(
        "channel",
        "Channel (AWGN, Rayleigh, BSC, BEC, Bursts)",
        [
            "awgn and rayleigh take symbols, and rayleigh gives each one's gain for the Soft "
            "Demapper. bsc and gilbert-elliott flip bits. bec gives -1, 1 and the erasure 0.",
            _LEVEL,
            *(f"{item.name}: {item.help}" for options in CHANNELS.values() for item in options),
        ],
        f"{make}{signal}    seed=${{seed}})",
        [*parameters, {"id": "seed", "label": "Seed", "dtype": "int", "default": "0"}],
        [{"domain": "stream", "dtype": f"${{ {sent} }}"}],
        [
            {"domain": "stream", "dtype": f"${{ 'float' if model == 'bec' else {sent} }}"},
            _GAINS | {"hide": "${ model != 'rayleigh' }"},
        ],
        callbacks=[_SET_LEVEL],
    )


def _demapper_block() -> Block:
    method, argument = option_parameter("demapper", DEMAPPER, "")
    return Block(
        "soft_demapper",
        "Soft Demapper",
        [
            "Symbols in, log P(1)/P(0) for each bit out, high bit first. With the modulation "
            "'object' it takes any stock constellation. The optional input takes fading gains.",
            _LEVEL,
        ],
        f"fec_study.blocks.demapper(\n{_SIGNAL_ARGUMENTS}    {argument})",
        [*_signal_parameters(2, ""), method],
        [{"domain": "stream", "dtype": "${ input }"}, _GAINS],
        [{"domain": "stream", "dtype": "float"}],
        callbacks=[_SET_LEVEL],
    )


def _identifier(label: str) -> str:
    return label.lower().replace("-", "_").replace(" ", "_")


def block_files() -> dict[str, str]:
    blocks = [
        *_scrambler_blocks(),
        *_code_blocks(
            "Convolutional Encoder",
            "Viterbi Decoder",
            convolutional.ENTRIES,
            "Without k, a stream is coded without end, with no tail and no tags.",
            stream_options=TRELLIS_OPTIONS,
        ),
        *_code_blocks(
            "Reed-Solomon Encoder",
            "Reed-Solomon Decoder",
            reed_solomon.ENTRIES,
            "A PDU shorter than k bytes shortens the code.",
        ),
        *_code_blocks(
            "LDPC Encoder",
            "LDPC Decoder",
            ldpc.ENTRIES,
            "A PDU has k/8 bytes of data, rounded down.",
            ITERATIVE_OPTIONS,
        ),
        *_link_blocks(),
        _channel_block(),
        _demapper_block(),
    ]
    return {f"fec_study_{block.id}.block.yml": block.text() for block in blocks}


if __name__ == "__main__":
    for name, text in block_files().items():
        (Path(__file__).resolve().parents[1] / "grc" / name).write_text(text)
