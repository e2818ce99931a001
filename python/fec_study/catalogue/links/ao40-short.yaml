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
  sync-marker: {hex: "FE1DE592044C5", skip: 28, rows: 51}
