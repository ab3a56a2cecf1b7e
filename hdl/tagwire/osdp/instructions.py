"""What the OSDP listing can test, do and send, beside the mover and the cipher."""

from enum import Enum, IntEnum, auto

from ..microcode import Condition


class Key(IntEnum):
    """The cipher's four keys: the secure channel base key, and the three session keys."""

    SCBK = 0
    S_ENC = 1
    S_MAC1 = 2
    S_MAC2 = 3


class Op(Enum):
    TAKE_TURN = auto()
    LATCH_CONTROL = auto()  # The byte last read is the command's control byte.
    ACCEPT_SQN = auto()  # The next command's SQN will be compared with this one's.
    RESTART_SILENCE = auto()
    RELEASE_CARD = auto()
    RELEASE_TAMPER = auto()
    RELEASE_INSTALL = auto()


class Cond(Condition, Enum):
    HEARD = auto()  # This and the next four are outputs of the `Link`.
    TURN = auto()
    DRIVING = auto()
    INTACT = auto()
    OVERSIZE = auto()
    TIMED_OUT = auto()  # No command has come for the off-line time.

    CRC = auto()  # This and the next three describe the command's control byte.
    SQN_ZERO = auto()
    SQN_NEXT = auto()
    SQN_SAME = auto()

    CARD = auto()  # A card is waiting.
    CARD_EXPIRED = auto()
    CARD_SHORT = auto()  # Its frame is that of a short ID.
    TAMPER_DUE = auto()  # A change of the tamper switch has yet to be reported.
    TAMPER_CURRENT = auto()  # One is due, and the switch has not changed back.
    INSTALL = auto()  # `install_n` has been low for long enough.


class Flag(Condition, Enum):
    """Bits that the listing sets and clears."""

    FAULT = auto()
    LISTENING = auto()
    ON_LINE = auto()
    HOLD_SIGNALS = auto()  # The LED's or the buzzer's registers are half written.

    KEYED = auto()  # The SCBK is the reader's own, and not SCBK-D.
    CHALLENGED = auto()  # The last command was a CHLNG.
    SESSION = auto()

    BROADCAST = auto()  # The command came to the configuration address.
    TOO_LONG = auto()
    ENCRYPTED = auto()  # The command came as SCS_17.
    REPLY_STORED = auto()  # REPLY may be sent again.
    COMSET_PENDING = auto()  # The address and rate change once this reply has gone.

    CARD_SENT = auto()  # This and the next two say what the last reply held.
    TAMPER_SENT = auto()
    POWER_UP_SENT = auto()
    CARD_IS_NEXT = auto()  # A status report has gone ahead of a waiting card.
    POWER_UP_REPORTED = auto()  # The panel has confirmed the report of the power-up.

    RECORD_FOUND = auto()
    SLOT_DIRTY = auto()  # The scan has met a slot that is not blank.
    DAMAGED = auto()  # The two halves of the slot last read differ.
    BEYOND_REPAIR = auto()  # They differ in more than one byte.
    LATER_VERSION = auto()  # The scan has met a record of a later version.
    KEY_LOST = auto()  # It has met a damaged record with a key, before any whole record.
    UNREADABLE = auto()  # The last attempt to start could not tell which key is current.
    NO_ROOM = auto()  # No slot would take the last record.
    WIPING = auto()  # The record being saved is the one that erases the settings.
    ERASING = auto()  # The flash may still be erasing a sector.
    DESFIRE_BANK = auto()  # The mover works in the DESFire listing's RAM.


class Source(Enum):
    """Operands that the listing can write."""

    CONTROL = auto()  # the control byte of a reply without a security block
    SECURE_CONTROL = auto()  # that of a reply with one
    ADDRESS = auto()  # the address byte of a reply
    TAMPER = auto()
    TAMPER_CHANGE = auto()
    CHIP_FAULT = auto()
