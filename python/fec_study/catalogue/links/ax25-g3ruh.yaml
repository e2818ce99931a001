version: 2
name: ax25-g3ruh
summary: AX.25 packet radio with G3RUH scrambling
source: the passes of US01 and Duchifat-3 in Daniel Estévez's satellite-recordings
frame_bytes: {max: 2120}  # 2,048 bytes of information behind the longest address
frame:
  - crc: {name: CRC-16/X-25}
framer: hdlc
stream:
  - nrzi
  - g3ruh-scrambler
