# The satellite BY70-1: short frames, the conventional basis, and differential coding.
version: 1
frame_bytes: 114
frame:
  - ccsds-rs: {basis: conventional}
  - ccsds-scrambler
framer:
  sync-marker: {hex: "1ACFFC1D"}
stream:
  - differential
  - ccsds-conv: {rate: 1/2}
