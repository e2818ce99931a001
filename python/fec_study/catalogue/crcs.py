"""The CRCs that links use, by their names in the CRC RevEng catalogue."""

from ..codes.crc import Crc

_X25 = Crc(16, 0x1021, 0xFFFF, True, 0xFFFF)

CRCS = {
    "CRC-16/IBM-3740": Crc(16, 0x1021, 0xFFFF, False, 0),
    "CRC-16/IBM-SDLC": _X25,
    "CRC-16/X-25": _X25,
    "CRC-16/XMODEM": Crc(16, 0x1021, 0, False, 0),
    "CRC-16/ARC": Crc(16, 0x8005, 0, True, 0),
    "CRC-32/ISO-HDLC": Crc(32, 0x04C11DB7, 0xFFFFFFFF, True, 0xFFFFFFFF),
    "CRC-32/ISCSI": Crc(32, 0x1EDC6F41, 0xFFFFFFFF, True, 0xFFFFFFFF),
}
