version: 2
name: aausat-4
summary: Reed-Solomon and a terminated code behind an uncoded marker
source: for 92 bytes, the pass of AAUSAT-4 in Daniel Estévez's satellite-recordings
frame_bytes: [31, 92]
frame:
  - ccsds-rs: {basis: conventional}
  - ccsds-scrambler
  - ccsds-conv
framer:
  sync-marker: {hex: "4F5A34435542", skip: 8, tags: A6+59}
