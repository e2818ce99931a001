"""The parameters and ports of blocks that take several types of item, or streams and PDUs."""

from fec_study.links.receiving import MODULATION

from .block import Yaml, menu, messages, shown_if, stream, switch

_INPUT_TYPES = {"float": "float", "int8": "byte", "complex": "complex", "hard": "byte"}
INPUT_TYPE = f"${{ {_INPUT_TYPES}[input] }}"
INPUT_ARGUMENTS = "input='${input}', modulation='${modulation}',"
STREAM, PDU = "mode == 'stream'", "mode == 'pdu'"
MODE = menu("mode", "Mode", ["stream", "pdu"], ["Stream", "PDU"])


def port_parameters(first_input: str | None, packs: str = "") -> list[Yaml]:
    packed = switch("packed", "Packed") | {"hide": shown_if(packs, "part")}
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


def ports(input_type: str, output_type: str) -> tuple[list[Yaml], list[Yaml]]:
    in_pdu_mode, in_stream_mode = f"${{ {PDU} }}", f"${{ {STREAM} }}"
    return (
        [stream(input_type, hide=in_pdu_mode), *messages("in", hide=in_stream_mode)],
        [stream(output_type, hide=in_pdu_mode), *messages("out", "failed", hide=in_stream_mode)],
    )
