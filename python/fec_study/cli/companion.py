"""Open GNU Radio Companion with these blocks, or compile flowgraphs with them."""

import argparse
import os
import shutil
import sys
from pathlib import Path

_ANY_BLOCK_FILE = "fec_study_encoder.block.yml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "flowgraphs", metavar="GRC", nargs="*", help="a flowgraph's file, or an example's name"
    )
    parser.add_argument(
        "--compile", action="store_true", help="only write each one's script here, with grcc"
    )


def _installed() -> tuple[Path, Path]:
    """The folders of the block files and of the examples: in the checkout, or under the prefix."""
    for above in (*Path(__file__).resolve().parents[2:], Path(sys.prefix)):
        shared = above / "share/gnuradio"
        if (above / "grc" / _ANY_BLOCK_FILE).exists():
            return above / "grc", above / "examples"
        if (shared / "grc/blocks" / _ANY_BLOCK_FILE).exists():
            return shared / "grc/blocks", shared / "examples/fec_study"
    raise ValueError("this installation has no Companion blocks; build it with GNU Radio")


def _flowgraph(typed: str, examples: Path) -> str:
    example = examples / f"{typed.removesuffix('.grc')}.grc"
    if not os.path.isfile(typed) and not example.is_file():
        names = ", ".join(sorted(path.stem for path in examples.glob("*.grc")))
        raise ValueError(f"{typed}: no such file or example; the examples are {names}")
    return typed if os.path.isfile(typed) else str(example)


def run(arguments: argparse.Namespace) -> None:
    from .. import blocks  # if GNU Radio is missing, say so before Companion opens

    block_files, examples = _installed()
    flowgraphs = [_flowgraph(typed, examples) for typed in arguments.flowgraphs]
    name = "grcc" if arguments.compile else "gnuradio-companion"
    folder = blocks.companion.programs_folder()
    if not (program := shutil.which(name, path=folder)):
        raise ValueError(f"{name} is not in {folder}; install GNU Radio Companion")
    paths = {
        "GRC_BLOCKS_PATH": block_files,
        "PYTHONPATH": Path(__file__).resolve().parents[2],
    }
    for variable, path in paths.items():
        os.environ[variable] = os.pathsep.join(filter(None, [os.getenv(variable), str(path)]))
    # Companion runs flowgraphs with its own interpreter, so that must be this one.
    os.execv(sys.executable, [sys.executable, program, *flowgraphs])
