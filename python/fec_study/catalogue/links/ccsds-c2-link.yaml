version: 2
name: ccsds-c2-link
summary: a C2 word, the CCSDS randomiser and the 32-bit marker
source: CCSDS 131.0-B clauses 7.3, 9 and 10
options:
  n:
    help: the standard's word, or the basic code's with 894 bytes
    choices:
      8160: {bytes: 892}
      8176: {bytes: 894}
  period:
    help: of the randomiser, in bits
    choices:
      255: {randomiser: ccsds-scrambler}
      131071: {randomiser: "ccsds-scrambler:period=131071"}
frame_bytes: $bytes
frame:
  - ccsds-c2: {n: $n}
  - $randomiser
framer:
  sync-marker: {hex: "1ACFFC1D"}
