"""The MFRC522's registers (datasheet rev. 3.9, section 9.3), as far as the listing uses them."""

from enum import IntEnum, IntFlag

from ....microcode import Constant


class Reg(IntEnum):
    COMMAND = 0x01
    COM_IRQ = 0x04
    ERROR = 0x06
    STATUS2 = 0x08
    FIFO_DATA = 0x09
    FIFO_LEVEL = 0x0A
    CONTROL = 0x0C
    BIT_FRAMING = 0x0D
    COLL = 0x0E
    TX_MODE = 0x12
    RX_MODE = 0x13
    TX_CONTROL = 0x14
    TX_ASK = 0x15
    TX_SEL = 0x16
    RF_CFG = 0x26
    GS_N = 0x27
    CW_GS_P = 0x28
    T_MODE = 0x2A
    T_PRESCALER = 0x2B
    T_RELOAD_LOW = 0x2D


class Command(IntEnum):
    """Values for COMMAND (section 10.3). Each also clears RcvOff, which a reset leaves set."""

    IDLE = 0x00
    TRANSCEIVE = 0x0C
    MF_AUTHENT = 0x0E
    SOFT_RESET = 0x0F


class Irq(IntFlag):
    """Bits of COM_IRQ."""

    TIMER = 0x01
    ERROR = 0x02
    IDLE = 0x10
    RX = 0x20
    TX = 0x40
    SET = 0x80  # Set1 is write-only, so a chip that works never shows it.


POWER_DOWN_OR_COMMAND = Constant(0x1F, "POWER_DOWN_OR_COMMAND")  # COMMAND
CLEAR_IRQS = Constant(0x7F, "CLEAR_IRQS")  # COM_IRQ
COLL_ERR = Constant(0x08, "COLL_ERR")  # ERROR
MF_CRYPTO1_ON = Constant(0x08, "MF_CRYPTO1_ON")  # STATUS2
FLUSH_BUFFER = Constant(0x80, "FLUSH_BUFFER")  # FIFO_LEVEL
RX_LAST_BITS = Constant(0x07, "RX_LAST_BITS")  # CONTROL
START_SHORT_FRAME = Constant(0x87, "START_SHORT_FRAME")  # BIT_FRAMING
COLL_POS_NOT_VALID = Constant(0x20, "COLL_POS_NOT_VALID")  # COLL
TX_CRC_EN = Constant(0x80, "TX_CRC_EN")  # TX_MODE
ANTENNA_OFF = Constant(0x80, "ANTENNA_OFF")  # TX_CONTROL
ANTENNA_ON = Constant(0x83, "ANTENNA_ON")  # TX_CONTROL
FORCE_100_ASK = Constant(0x40, "FORCE_100_ASK")  # TX_ASK
T_AUTO = Constant(0x80, "T_AUTO")  # T_MODE
PRESCALE_25_US = Constant(0xA9, "PRESCALE_25_US")  # T_PRESCALER
START_SEND, SHORT_FRAME_BITS = 0x80, 0x07  # BIT_FRAMING
MILLER_CODER, CARD_DATA_ON_MFOUT = 0x10, 0x07  # TX_SEL: DriverSel and MFOutSel

GAINS = {18: 0x08, 23: 0x18, 33: 0x48, 38: 0x58, 43: 0x68, 48: 0x78}
"""RF_CFG for each gain in dB. Reserved bit 3 keeps its reset value."""

DRIVES: dict[str, dict[Reg, int]] = {"normal": {}, "high": {Reg.GS_N: 0xFF, Reg.CW_GS_P: 0x3F}}
"""What each strength of the antenna's drivers changes. NXP's own library uses the high one."""
