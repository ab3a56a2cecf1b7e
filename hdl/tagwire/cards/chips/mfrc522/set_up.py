"""What is written to the MFRC522 after each reset."""

from . import registers as bits
from .registers import DRIVES, GAINS, Reg

REPLY_TIMEOUT = 200e-6
"""A reply starts after an FDT of 91 µs (ISO 6.1.2), and TAuto stops the timer at its fifth bit."""

Registers = dict[Reg, int]


def tuning(gain: int | None, drive: str) -> Registers:
    return {Reg.COLL: 0} | ({} if gain is None else {Reg.RF_CFG: GAINS[gain]}) | DRIVES[drive]


def essentials(*, raw_data: bool) -> Registers:
    """These follow, in this order, and are read back before every poll."""
    return {
        Reg.T_MODE: bits.T_AUTO,
        Reg.T_RELOAD_LOW: reload_for(REPLY_TIMEOUT),
        Reg.RX_MODE: 0,
        Reg.TX_ASK: bits.FORCE_100_ASK,
        Reg.TX_SEL: bits.MILLER_CODER | bits.CARD_DATA_ON_MFOUT * raw_data,
        Reg.TX_CONTROL: bits.ANTENNA_ON,
    }


def reload_for(timeout: float) -> int:
    """Return the TReload that makes the chip wait so long for a reply to start (section 8.5)."""
    return round(timeout / 25e-6) - 1
