"""The Companion blocks of the channel models."""

from fec_study.channels.models import CHANNELS
from fec_study.channels.modulation import DEMAPPER, MODULATIONS

from .block import Block, Yaml, entry, identifier, menu, option_parameter, shown_if

_GAUSSIAN = "model in ('awgn', 'rayleigh')"
_SIGNAL_ARGUMENTS = (
    "    input='${input}',\n"
    "% if modulation == 'object':\n    constellation=${constellation},\n"
    "% else:\n    constellation='${modulation}',\n% endif\n"
)
_BY_LEVEL = "    ${by}=${level}, rate=${rate},\n"
_SET_LEVEL = "set_${str(by).removesuffix('_db')}(${level})"
_BY_PROBABILITY = "model == 'bec' or by == 'probability'"
_GAINS = {"label": "gain", "domain": "stream", "dtype": "float", "optional": True}
_LEVEL = (
    "The level can change while the flowgraph runs. Eb/N0 counts data bits, so give the rate: a "
    "number, or a code's or link's ID, or its string in quotes. Symbols must be on the "
    "constellation's scale."
)


def _signal_parameters(levels: int, condition: str) -> list[Yaml]:
    names = ["ebn0_db", "esn0_db", "probability"], ["Eb/N0 (dB)", "Es/N0 (dB)", "Probability"]
    modulation = menu("modulation", "Modulation", [*MODULATIONS, "object"])
    stock = {"id": "constellation", "label": "Constellation object", "dtype": "raw"}
    return [
        menu("by", "Set by", names[0][:levels], names[1][:levels]),
        entry("level", "Level", "real", "4.0"),
        entry("rate", "Code rate", "raw", "1"),
        menu("input", "Type", ["complex", "float"]) | {"hide": shown_if(condition, "part")},
        modulation | {"hide": shown_if(condition)},
        stock | {"default": "None", "hide": shown_if("modulation == 'object'")},
    ]


def _channel_block() -> Block:
    parameters = [menu("model", "Model", list(CHANNELS)), *_signal_parameters(3, _GAUSSIAN)]
    _, by, level, rate, *_ = parameters
    by["hide"] = shown_if("model != 'bec'")
    level["hide"] = rate["hide"] = shown_if(f"not ({_BY_PROBABILITY})")
    probability = entry("probability", "Probability", "real", "0.05")
    parameters.insert(2, probability | {"hide": shown_if(_BY_PROBABILITY)})
    make = "fec_study.blocks.channel(\n    '${model}',\n"
    make += (
        f"% if {_BY_PROBABILITY}:\n    probability=${{probability}},\n% else:\n{_BY_LEVEL}% endif\n"
    )
    signal = _SIGNAL_ARGUMENTS.replace("% else:", f"% elif {_GAUSSIAN}:")
    for model, options in CHANNELS.items():
        for option in options:
            chosen = f"model == '{model}'"
            parameter, argument = option_parameter(identifier(model, option.name), option, chosen)
            parameters.append(parameter)
            make += f"% if {chosen}:\n    {argument},\n% endif\n"
    sent = f"input if {_GAUSSIAN} else 'byte'"
    return Block(
        "channel",
        "Channel (AWGN, Rayleigh, BSC, BEC, Bursts)",
        "Channels",
        [
            "awgn and rayleigh take symbols, and rayleigh gives each one's gain for the Soft "
            "Demapper. bsc and gilbert-elliott flip bits. bec gives -1, 1 and the erasure 0.",
            _LEVEL,
            *(f"{item.name}: {item.help}" for options in CHANNELS.values() for item in options),
        ],
        f"{make}{signal}    seed=${{seed}})",
        [*parameters, entry("seed", "Seed", "int", "0")],
        [{"domain": "stream", "dtype": f"${{ {sent} }}"}],
        [
            {"domain": "stream", "dtype": f"${{ 'float' if model == 'bec' else {sent} }}"},
            _GAINS | {"hide": "${ model != 'rayleigh' }"},
        ],
        callbacks=[
            f"% if {_BY_PROBABILITY}:\nset_probability(${{probability}})\\\n"
            f"% else:\n{_SET_LEVEL}\\\n% endif\n"
        ],
    )


def _demapper_block() -> Block:
    method, argument = option_parameter("demapper", DEMAPPER, "")
    return Block(
        "soft_demapper",
        "Soft Demapper",
        "Channels",
        [
            "Symbols in, log P(1)/P(0) for each bit out, high bit first. With the modulation "
            "'object' it takes any stock constellation. The optional input takes fading gains.",
            _LEVEL,
        ],
        f"fec_study.blocks.demapper(\n{_BY_LEVEL}{_SIGNAL_ARGUMENTS}    {argument})",
        [*_signal_parameters(2, ""), method],
        [{"domain": "stream", "dtype": "${ input }"}, _GAINS],
        [{"domain": "stream", "dtype": "float"}],
        callbacks=[_SET_LEVEL],
    )


def blocks() -> list[Block]:
    return [_channel_block(), _demapper_block()]
