# The CCSDS concatenated chain at rate 3/4, with a header that brings a file back to the byte.
version: 1
frame_bytes: {max: 1111}  # five words of 223 bytes, less the header
frame:
  - packet-header
  - ccsds-rs: {interleave: 5}
  - ccsds-scrambler
framer:
  sync-marker: {hex: "1ACFFC1D"}
stream:
  - ccsds-conv: {rate: 3/4}
