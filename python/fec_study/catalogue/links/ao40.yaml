version: 2
name: ao40
summary: AO-40 FEC, as on FUNcube; its symbols are those after differential detection
source: the passes of AO-73 and SMOG-P in Daniel Estévez's satellite-recordings
frame_bytes: 256
frame:
  - ccsds-rs: {basis: conventional, interleave: 2}
  - ccsds-scrambler
  - ccsds-conv
framer:
  sync-marker: {hex: "1FC3BCB240898BAD8", bits: 65, rows: 80}
modem: dbpsk
