version: 2
name: ax25
summary: AX.25 packet radio without a scrambler, as APRS sends it
source: the passes of Swiatowid and UPMSat 2 in Daniel Estévez's satellite-recordings
extends: ax25-g3ruh
stream:
  - nrzi
modem: afsk
