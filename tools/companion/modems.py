"""The modem menu of the link blocks, and the settings of a port of samples."""

from fec_study.blocks.companion import parameter_id
from fec_study.blocks.options import SAMPLE_OPTIONS, SAMPLE_TYPES
from fec_study.links.modems import MODEMS

from .block import Part, shown_if
from .catalogue import owned
from .parts import branches, keywords, line, menu, option_help

SAMPLES, SYMBOLS = "modem != 'none'", "modem == 'none'"

# A field that is blank or None is left out of the string, and so has its default.
_SPEC = """\
<%def name="spec(name, **fields)">\\
<% given = {key: text for key, text in fields.items() if text not in ('', 'None')} %>\\
'${name}:${','.join(key + '={}' for key in given)}'.format(${', '.join(given.values())})</%def>\\
"""


def with_modem(link: Part, without: str = "") -> list[Part]:
    """The link's menu, then the modem's. `without` labels a choice of no modem."""
    labels = {"own": "The link's own", **{name: name.upper() for name in MODEMS}}
    labels = {"none": without, **labels} if without else labels
    hide = f"${{ 'part' if modem == '{next(iter(labels))}' else 'none' }}"
    modem, calls = Part([menu("modem", "Modem", [*labels], [*labels.values()], hide=hide)]), {}
    for name, entry in MODEMS.items():
        chosen = f"modem == '{name}'"
        parameters, _ = owned(name, entry.options, chosen)
        fields = []
        for option, parameter in zip(entry.options, parameters, strict=True):
            parameter["hide"] = shown_if(chosen, "none" if option.name == "symbol_rate" else "part")
            id = parameter_id(name, option.name)
            fields.append(f"{option.name}={f'repr({id})' if option.choices else id}")
        modem.parameters += parameters
        calls[chosen] = f"modem=${{spec('{name}', {', '.join(fields)})}})"
        modem.help.append(f"Modem {name}: {entry.summary}\n{option_help(entry.options, '  ')}")
    modem.arguments = branches(calls)
    opening = f"{_SPEC}% if modem in {[*MODEMS]}:\n    fec_study.link(\n% endif\n"
    return [Part(arguments=opening), link, modem]


def sample_port(keyword: str) -> list[Part]:
    """`keyword` is the constructor's word for the port's type."""
    kinds = menu("samples", "Samples", SAMPLE_TYPES, ["IQ (complex)", "Audio (float)"])
    kind = Part([kinds | {"hide": shown_if(SAMPLES, "part")}])
    kind.arguments = line(f"{keyword}='${{samples}}'", SAMPLES)
    rate, centre = SAMPLE_OPTIONS
    has_iq = f"{SAMPLES} and samples == 'complex'"
    parts = [kind, keywords([rate], SAMPLES, shown_if(SAMPLES)), keywords([centre], has_iq)]
    parts[1].parameters[0] |= {"dtype": "real", "default": "48000"}
    return parts
