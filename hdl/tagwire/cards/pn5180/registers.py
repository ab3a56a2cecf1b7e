"""The PN5180's commands and registers, as far as the listing uses them."""

from enum import IntEnum, IntFlag


class Command(IntEnum):
    WRITE = 0x00
    OR = 0x01
    AND = 0x02
    READ = 0x04
    SEND = 0x09
    READ_REPLY = 0x0A
    AUTHENTICATE = 0x0C
    LOAD = 0x11
    FIELD_ON = 0x16
    FIELD_OFF = 0x17


class Reg(IntEnum):
    SYSTEM_CONFIG = 0x00
    IRQ_STATUS = 0x02
    IRQ_CLEAR = 0x03
    TRANSCEIVE_CONTROL = 0x04
    TIMER1_RELOAD = 0x0C
    CRC_RX_CONFIG = 0x12
    RX_STATUS = 0x13
    CRC_TX_CONFIG = 0x19
    RF_STATUS = 0x1D


class Irq(IntFlag):
    RX = 1 << 0
    TX = 1 << 1
    IDLE = 1 << 2
    SOF = 1 << 14  # proven only for ISO 15693


class State(IntEnum):
    """In RF_STATUS."""

    READY = 1
    SENDING = 2
    LISTENING = 4
    RECEIVING = 5


ALL_IRQS = 0xFFFFF
ANY_COMMAND = 0x07  # SYSTEM_CONFIG; zero is Idle
TRANSCEIVE = 0x03  # SYSTEM_CONFIG
CIPHER_ON = 1 << 6  # SYSTEM_CONFIG
SOFT_RESET = 1 << 8  # SYSTEM_CONFIG
SEVERAL_FRAMES = 1 << 1  # TRANSCEIVE_CONTROL
CRC_ON = 1 << 0  # CRC_RX_CONFIG and CRC_TX_CONFIG
RX_ALIGN = 7 << 6  # CRC_RX_CONFIG
KEEP_AFTER_COLLISION = 1 << 9  # CRC_RX_CONFIG
LAST_BITS = 7 << 13  # RX_STATUS
ERRORS = 7 << 16  # RX_STATUS
COLLISION = 1 << 18  # RX_STATUS
FIELD_IS_ON = 1 << 17  # RF_STATUS

BYTE_COUNT = slice(0, 9)  # RX_STATUS
FRAME_COUNT = slice(9, 13)  # RX_STATUS, valid only with SEVERAL_FRAMES
COLLISION_POSITION = slice(19, 26)  # RX_STATUS
STATE = slice(24, 27)  # RF_STATUS

IGNORE_OTHER_FIELDS = 0x01  # FIELD_ON: a neighbouring reader must not keep this one silent
PROTOCOLS = {"a": (0x00, 0x80), "b": (0x04, 0x84), "15693": (0x0D, 0x8D), "felica": (0x08, 0x88)}
"""What LOAD takes for each family. Some FeliCa cards answer only at this, the lower speed."""
RECORD_BYTES = 32  # of each reply, with SEVERAL_FRAMES
