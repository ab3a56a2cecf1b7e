"""The PN5180's commands and registers (datasheet rev. 4.0), as far as the listing uses them."""

from enum import IntEnum, IntFlag

from ....microcode import Constant


class Command(IntEnum):  # section 11.4.3
    WRITE_REGISTER = 0x00
    WRITE_REGISTER_OR_MASK = 0x01
    WRITE_REGISTER_AND_MASK = 0x02
    READ_REGISTER = 0x04
    SEND_DATA = 0x09
    READ_DATA = 0x0A
    MIFARE_AUTHENTICATE = 0x0C
    LOAD_RF_CONFIG = 0x11
    RF_ON = 0x16
    RF_OFF = 0x17


class Reg(IntEnum):  # section 11.9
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
    RX_SOF_DET = 1 << 14  # Only ISO 15693 is known to raise this one.


class State(IntEnum):
    """TRANSCEIVE_STATE, in RF_STATUS."""

    WAIT_TRANSMIT = 1
    TRANSMITTING = 2
    WAIT_FOR_DATA = 4
    RECEIVING = 5


ALL_IRQS = Constant(0xFFFFF, "ALL_IRQS")
COMMAND = Constant(0x07, "COMMAND")  # SYSTEM_CONFIG; zero is Idle
TRANSCEIVE = Constant(0x03, "TRANSCEIVE")  # SYSTEM_CONFIG
COMMAND_AND_CRYPTO = Constant(COMMAND | 1 << 6, "COMMAND and MFC_CRYPTO_ON")  # SYSTEM_CONFIG
SOFT_RESET = Constant(1 << 8, "SOFT_RESET")  # SYSTEM_CONFIG
RX_MULTIPLE_ENABLE = Constant(1 << 1, "RX_MULTIPLE_ENABLE")  # TRANSCEIVE_CONTROL
CRC_ENABLE = Constant(1 << 0, "CRC_ENABLE")  # CRC_RX_CONFIG and CRC_TX_CONFIG
RX_BIT_ALIGN = Constant(7 << 6, "RX_BIT_ALIGN")  # CRC_RX_CONFIG
VALUES_AFTER_COLLISION = Constant(1 << 9, "VALUES_AFTER_COLLISION")  # CRC_RX_CONFIG
RX_NUM_LAST_BITS = Constant(7 << 13, "RX_NUM_LAST_BITS")  # RX_STATUS
RX_ERRORS = Constant(7 << 16, "RX_ERRORS")  # RX_STATUS
RX_COLLISION_DETECTED = Constant(1 << 18, "RX_COLLISION_DETECTED")  # RX_STATUS
TX_RF_STATUS = Constant(1 << 17, "TX_RF_STATUS")  # RF_STATUS; our field is on

RX_NUM_BYTES_RECEIVED = slice(0, 9)  # RX_STATUS
RX_NUM_FRAMES_RECEIVED = slice(9, 13)  # RX_STATUS, valid only with RX_MULTIPLE_ENABLE
RX_COLL_POS = slice(19, 26)  # RX_STATUS
TRANSCEIVE_STATE = slice(24, 27)  # RF_STATUS

# This is for RF_ON, as a neighbouring reader's field must not keep this one silent.
NO_COLLISION_AVOIDANCE = Constant(0x01, "NO_COLLISION_AVOIDANCE")
RF_CONFIGS = {"a": (0x00, 0x80), "b": (0x04, 0x84), "15693": (0x0D, 0x8D), "felica": (0x08, 0x88)}
"""These are from table 32. Some FeliCa cards answer only at this, the lower speed."""
RECORD_BYTES = 32  # of each reply, with RX_MULTIPLE_ENABLE (section 11.8.1.3)
