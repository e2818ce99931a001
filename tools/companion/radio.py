"""The Companion blocks around a link: the modem, radios, files, and the status panel."""

from collections.abc import Iterator, Sequence

from fec_study.blocks.options import (
    DEMODULATOR_OPTIONS,
    MODULATOR_OPTIONS,
    PASSES,
    RADIO_SINK_OPTIONS,
    RADIO_SOURCE_OPTIONS,
    RECORDING_OUTPUT,
)
from fec_study.formats.frame_file import FRAME_FORMATS
from fec_study.formats.symbol_file import COMMON_FORMATS
from fec_study.options.readers import Option

from .block import BITS, Block, Yaml, entry, menu, option_help, parameters_for, stream, switch
from .coders import ANY_LINK

_FORMAT = "${ None if format == 'auto' else repr(format) }"
_PDUS = [{"domain": "message", "id": "in"}]


def _formats(names: Sequence[str], automatic: str) -> Yaml:
    return menu("format", "Format", ["auto", *names], [automatic, *names])


def _modem_parameters(options: Sequence[Option]) -> tuple[list[Yaml], str]:
    parameters, lines = parameters_for(options)
    parameters[0]["option_labels"] = [name.upper() for name in parameters[0]["options"]]
    for parameter in parameters[:2]:
        parameter["hide"] = "none"
    return parameters, lines


def _modem() -> Iterator[Block]:
    parameters, lines = _modem_parameters(MODULATOR_OPTIONS)
    yield Block(
        "modulator",
        "PSK Modulator",
        "Modulation",
        [
            f"Bits in, complex samples of BPSK or QPSK with root-raised-cosine pulses out. {BITS}",
            "A 1 is positive, and a symbol's energy is 1, so a Channel after it has the Eb/N0 "
            "that it is set to. It is not differential. Peaks reach about 1: scale for a radio.",
            option_help(MODULATOR_OPTIONS),
        ],
        f"fec_study.blocks.modulator(\n{lines}    packed=${{packed}})",
        [*parameters, switch("packed", "Packed") | {"hide": "part"}],
        [stream("byte")],
        [stream("complex")],
    )
    parameters, lines = _modem_parameters(DEMODULATOR_OPTIONS)
    yield Block(
        "demodulator",
        "PSK Demodulator",
        "Modulation",
        [
            "Complex samples of any level in, one complex value for each symbol out. It finds the "
            "carrier and the clock, and holds QPSK down to an Es/N0 of 1 dB.",
            "The constellation may come out turned. The Link Receiver and the Viterbi Decoder undo "
            "that: set their input to Complex, with the same modulation; the Link Receiver learns "
            "that from a tag. Send a lead-in first.",
            option_help(DEMODULATOR_OPTIONS),
        ],
        f"fec_study.blocks.demodulator(\n{lines})",
        parameters,
        [stream("complex")],
        [stream("complex")],
    )


def _radios() -> Iterator[Block]:
    for kind, options, summary in (
        ("sink", RADIO_SINK_OPTIONS, "Transmits, and follows the tags tx_time and tx_eob."),
        ("source", RADIO_SOURCE_OPTIONS, "Receives complex samples."),
    ):
        parameters, lines = parameters_for(options, how="none")
        samples = [stream("complex")]
        yield Block(
            f"radio_{kind}",
            f"Radio {kind.capitalize()} (SoapySDR)",
            "Modulation",
            [
                f"{summary} A setting that the device cannot take stops the flowgraph before it "
                "starts, with the values that it can.",
                option_help(options),
            ],
            f"fec_study.blocks.radio_{kind}(\n{lines})",
            parameters,
            samples if kind == "sink" else [],
            samples if kind == "source" else [],
            callbacks=["set_frequency(${frequency})", "set_gain(${gain})"],
            trial=f"fec_study.blocks.radio.check_settings(\n{lines})",
        )


def _files() -> Iterator[Block]:
    parameters, lines = parameters_for([RECORDING_OUTPUT])
    yield Block(
        "recording_source",
        "Recording Source (SigMF, .soft)",
        "Files and Displays",
        [
            "Reads a SigMF recording of any datatype, or a headerless file such as SatDump's "
            ".soft, once. Floats or complex values come out; two floats stand for a complex "
            "value, I first. Unsigned values and hard bits are centred on 0.",
        ],
        f"fec_study.blocks.recording_source(\n    ${{file}}, {_FORMAT},\n{lines})",
        [
            entry("file", "File", "file_open", "pass.sigmf-meta"),
            _formats(COMMON_FORMATS, "By metadata or extension"),
            *parameters,
        ],
        outputs=[stream("${ output }")],
    )
    yield Block(
        "frame_sink",
        "Frame Sink (Hex, Raw, JSON, KISS)",
        "Files and Displays",
        [
            "Writes each PDU of bytes at once. The file - is the console.",
            "hex: a line for each frame\nraw: the bytes alone\n"
            "jsonl: a JSON object on each line, with the metadata\nkiss: KISS data frames",
            "Only hex and jsonl can mark a failed frame; the others leave it out.",
        ],
        f"fec_study.blocks.frame_sink(${{file}}, {_FORMAT}, append=${{append}})",
        [
            entry("file", "File", "file_save", "'-'"),
            _formats([*FRAME_FORMATS], "By extension"),
            switch("append", "Append") | {"hide": "part"},
        ],
        _PDUS,
    )
    parameters, lines = parameters_for([PASSES], how="none")
    yield Block(
        "file_sender",
        "File Sender",
        "Files and Displays",
        [
            "Gives a file as a stream of packed bytes for a Link Transmitter in Stream mode. Each "
            "frame tells its place, so a File Receiver can join at any time.",
            "Link is the ID of a Link block, or a link's string in quotes.",
            option_help([PASSES]),
        ],
        f"fec_study.blocks.file_sender(\n    ${{file}}, ${{link}},\n{lines})",
        [entry("file", "File", "file_open", "sent.bin"), ANY_LINK, *parameters],
        outputs=[stream("byte")],
    )
    yield Block(
        "file_receiver",
        "File Receiver",
        "Files and Displays",
        [
            "Takes a Link Receiver's PDUs, and collects a File Sender's frames in any order. It "
            "writes the file only when that is whole and its CRC-32 is right.",
            "To end the flowgraph then, add a Python Snippet for 'Main - After Start' with "
            "self.ID.wait(); self.stop()",
        ],
        "fec_study.blocks.file_receiver(${file})",
        [entry("file", "File", "file_save", "received.bin")],
        _PDUS,
    )


def blocks() -> Iterator[Block]:
    yield from _modem()
    yield from _radios()
    yield from _files()
    yield Block(
        "status_display",
        "QT GUI Link Status",
        "Files and Displays",
        [
            "Takes the messages of a Link Receiver's port 'status'. It shows the lock, the "
            "estimated Eb/N0, and the recent error rates before and after decoding.",
        ],
        "fec_study.blocks.status_display()",
        [],
        [{"domain": "message", "id": "status"}],
        has_widget=True,
    )
