version: 2
name: ax100-rs
summary: the GomSpace AX100 in Reed-Solomon mode
source: the passes of GOMX-3 and TW-1C in Daniel Estévez's satellite-recordings
frame_bytes: {max: 222}
frame:
  - ccsds-rs: {basis: conventional}
framer:
  sync-marker: {hex: "930B51DE", length: plain, length_adds: 1}
stream:
  - g3ruh-scrambler
