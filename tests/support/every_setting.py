"""Compiles each block with each value of each menu, as grcc does, and builds the flowgraph.

It runs in a process of its own, in a scratch folder, and prints each block's id when that is done.
The presets of codes, scramblers and links are left to the round trips in test_companion.py.
"""

import inspect
import runpy
from pathlib import Path

from gnuradio.grc.core.platform import Platform

from gnuradio import gr

MAX_VALUES = 12
COVERED_ELSEWHERE = ("preset", "algorithm")
NEEDED = {
    "file": "'data.bin'",
    "constellation": "digital.constellation_qpsk()",
}
# Other settings that a value needs.
WITH = {("by", "probability"): {"model": "bsc"}}


def add(graph, key, **values):
    block = graph.new_block(key)
    block.params["id"].set_value(f"block_{len(graph.blocks)}")
    for name in values.keys() & block.params.keys():
        block.params[name].set_value(str(values[name]))
    return block


def settings(block):
    yield {}
    for name, menu in block.params.items():
        if menu.is_enum() and menu.hide != "all" and name not in COVERED_ELSEWHERE:
            for value in [*menu.options][:MAX_VALUES]:
                if value != menu.value:
                    yield {name: value, **WITH.get((name, value), {})}


def plug(graph, port):
    if port.domain == "message":
        other = add(graph, "blocks_message_strobe" if port.is_sink else "blocks_message_debug")
    else:
        other = add(graph, f"blocks_null_{'source' if port.is_sink else 'sink'}", type=port.dtype)
    graph.connect(*((other.sources[0], port) if port.is_sink else (port, other.sinks[0])))


def check(platform, key):
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value(key)
    graph.options_block.params["generate_options"].set_value("no_gui")
    add(graph, "import", imports="from gnuradio import digital")
    first = add(graph, key, **NEEDED)
    graph.rewrite()
    for values in [*settings(first)][1:]:
        add(graph, key, **NEEDED | values)
    graph.rewrite()
    for block in [block for block in graph.blocks if block.key == key]:
        for port in [*block.active_ports()]:
            if not port.optional:
                plug(graph, port)
    graph.rewrite()
    graph.validate()
    assert graph.is_valid(), (key, graph.get_error_messages())
    platform.Generator(graph, ".").write()
    runpy.run_path(f"{key}.py")[key]()


def load_platform():
    version = (gr.major_version(), gr.api_version(), gr.minor_version())
    known = {"prefs": gr.prefs(), "version": gr.version(), "version_parts": version}
    if "install_prefix" in inspect.signature(Platform.Config).parameters:  # in later releases
        known["install_prefix"] = gr.prefix()
    platform = Platform(**known)
    platform.build_library()
    return platform


if __name__ == "__main__":
    Path("data.bin").write_bytes(b"data")
    platform = load_platform()
    for key, kind in platform.blocks.items():
        needs_more = "need_qt_gui" in kind.flags or "radio" in key
        if key.startswith("fec_study") and not needs_more:
            check(platform, key)
            print(key, flush=True)
