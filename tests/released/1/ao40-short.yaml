version: 1
frame_bytes: 128
frame:
  - ccsds-rs: {basis: conventional}
  - ccsds-scrambler
  - ccsds-conv
framer:
  sync-marker: {hex: "FE1DE592044C5", skip: 28, rows: 51}
