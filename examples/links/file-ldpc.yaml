# An 802.11n LDPC code, with a header that brings a file back to the byte.
version: 1
frame_bytes: {max: 117}  # the whole bytes of 972 bits, less the header
frame:
  - packet-header
  - wifi-ldpc: {n: 1944, rate: 1/2}
  - ccsds-scrambler
framer:
  sync-marker: {hex: "034776C7272895B0"}
