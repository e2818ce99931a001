version: 2
name: ao40-short
summary: its short form, as on SMOG-P
source: the pass of SMOG-P in Daniel Estévez's satellite-recordings
frame_bytes: 128
frame:
  - ccsds-rs: {basis: conventional}
  - ccsds-scrambler
  - ccsds-conv
framer:
  # The 80 sync bits fill the first row, and 28 places of the second.
  sync-marker: {hex: "FE1DE592044C5", skip: 28, tags: "D6C19A9", rows: 51}
