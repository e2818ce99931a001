version: 2
name: ccsds-turbo-link
summary: a CCSDS turbo word, the randomiser and the marker of its rate
source: CCSDS 131.0-B clauses 6, 9 and 10
options:
  k:
    help: data bits in a word
    choices:
      1784: {bytes: 223}
      3568: {bytes: 446}
      7136: {bytes: 892}
      8920: {bytes: 1115}
  rate:
    help: code rate, without the tail
    choices:
      1/2: {marker: "034776C7272895B0"}
      1/3: {marker: "25D5C0CE8990F6C9461BF79C"}
      1/4: {marker: "034776C7272895B0FCB88938D8D76A4F"}
      1/6: {marker: "25D5C0CE8990F6C9461BF79CDA2A3F31766F0936B9E40863"}
  period:
    help: of the randomiser, in bits
    choices:
      255: {randomiser: ccsds-scrambler}
      131071: {randomiser: "ccsds-scrambler:period=131071"}
frame_bytes: $bytes
frame:
  - ccsds-turbo: {k: $k, rate: $rate}
  - $randomiser
framer:
  sync-marker: {hex: $marker}
