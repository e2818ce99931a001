"""Sends a file through three noisy flowgraphs, and checks that it comes back intact."""

import argparse
import sys
from pathlib import Path

import numpy as np

import fec_study
from fec_study.blocks.loopback import Tally, run_loopback

LINKS = Path(__file__).with_name("links")
CHAINS = [
    ("CCSDS concatenated, rate 1/2", "file-ccsds-1-2.yaml", 3.0),
    ("CCSDS concatenated, rate 3/4", "file-ccsds-3-4.yaml", 4.0),
    ("LDPC 802.11n (1944, 972)", "file-ldpc.yaml", 3.2),
]


def send(content: bytes, title: str, link_file: str, ebn0_db: float) -> bool:
    link, tally = fec_study.link(LINKS / link_file), Tally()
    size = link.frame_bytes
    frames = [content[start : start + size] for start in range(0, len(content) or 1, size)]
    run_loopback(link, frames, ebn0_db, 1, tally)
    intact = tally.good_frames == frames
    figures = tally.summary()
    print(
        f"\n{title}, BPSK at Eb/N0 {ebn0_db} dB\n"
        f"  bit error rate   {figures['ber_before']:.2g} before decoding, "
        f"{figures['ber_after']:.2g} after\n"
        f"  frames           {tally.frames_ok} good of {tally.frames_sent}\n"
        f"  speed            {figures['receiver_mbit_per_s']:.0f} Mbit/s in the receiver, "
        f"{figures['mbit_per_s']:.0f} Mbit/s with the stock modulator and noise\n"
        f"  instruction set  {fec_study.simd()}\n"
        f"  the file came back {'intact' if intact else 'DAMAGED'}",
        flush=True,
    )
    return intact


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="without it, 1 MB of random bytes")
    file = parser.parse_args().file
    try:
        content = file.read_bytes() if file else np.random.default_rng(1).bytes(1_000_000)
    except OSError as error:
        parser.exit(2, f"{file}: {error.strerror}\n")
    print(f"Sending {file or 'a file of random data'}, {len(content):,} bytes")
    results = [send(content, *chain) for chain in CHAINS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
