version: 2
name: ccsds-ar4ja-link
summary: an AR4JA word, the CCSDS randomiser and the 64-bit marker
source: CCSDS 131.0-B clauses 7.4, 9 and 10
options:
  k:
    help: data bits in a word
    choices:
      1024: {bytes: 128}
      4096: {bytes: 512}
      16384: {bytes: 2048}
  rate:
    help: code rate
    choices: [1/2, 2/3, 4/5]
  period:
    help: of the randomiser, in bits
    choices:
      255: {randomiser: ccsds-scrambler}
      131071: {randomiser: "ccsds-scrambler:period=131071"}
frame_bytes: $bytes
frame:
  - ccsds-ar4ja: {k: $k, rate: $rate}
  - $randomiser
framer:
  sync-marker: {hex: "034776C7272895B0"}
