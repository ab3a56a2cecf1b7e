"""What the OSDP listing can test, do and send."""

from enum import Enum, IntEnum, auto

from ..sequencer.words import Condition


class Port(IntEnum):
    """Addresses below the window."""

    SOURCE = 0  # and the next three: point into that page
    TARGET = 4  # likewise
    LEFT = 8  # how many bytes the counted moves may take
    NEXT = 9  # reads at the source or writes at the target, and steps on
    SLOT = 12
    FLASH = 14
    FLASH_END = 15  # the last byte of a flash command


class Move(IntEnum):
    """Writing n to one of these addresses moves n bytes from the source to the target.

    Counted moves stop, SHORT, when no byte is LEFT. Those of the REST take no n.
    """

    COPY = 48
    INVERT = auto()
    COMPARE = auto()  # sets SAME, in a time that does not depend on the bytes
    TAKE = auto()  # a counted COPY
    DROP = auto()  # counts bytes off, and moves no pointer
    COPY_REST = auto()
    COMPARE_REST = auto()
    SEND_REST = auto()  # to the link
    LOAD = auto()  # to the cipher's block
    LOAD_COUNTED = auto()
    ABSORB = auto()  # XOR into the block; counted, but goes on with 80 and zeros
    UNLOAD = auto()  # from the block
    UNMASK = auto()  # XOR the block into the target; sets PADDED and PADDING


class Key(IntEnum):
    BASE = 0
    ENC = 1
    MAC1 = 2
    MAC2 = 3


class Op(Enum):
    TEST = auto()  # HIT if the byte last read has any bit of `argument`
    CIPHER = auto()  # run the job `argument`
    TAKE_TURN = auto()
    NOTE_CONTROL = auto()  # the byte last read is the command's control byte
    ADVANCE = auto()  # its sequence number becomes the last one
    RESTART_SILENCE = auto()
    RESTART_PAUSE = auto()
    NEXT_SLOT = auto()
    RELEASE_CARD = auto()
    RELEASE_TAMPER = auto()
    RELEASE_INSTALL = auto()


class Cond(Condition, Enum):
    HIT = auto()
    EMPTY = auto()  # no byte is LEFT
    SHORT = auto()
    SAME = auto()
    PADDED = auto()  # the last byte that was not zero was 80

    HEARD = auto()  # outputs of the link
    TURN = auto()
    DRIVING = auto()
    INTACT = auto()
    OVERSIZE = auto()
    SILENCE = auto()  # the panel has been silent for too long

    CRC = auto()  # what the control byte said
    RESTARTS = auto()
    FOLLOWS = auto()
    REPEATS = auto()

    CARD = auto()  # one waits
    CARD_EXPIRED = auto()
    TAMPER_DUE = auto()  # a change waits to be told
    TAMPER_CURRENT = auto()  # and the switch has not changed again since
    INSTALL = auto()  # `install_n` has been low for long enough

    PAUSED = auto()  # since RESTART_PAUSE, long enough for a flash to wake
    HUNG = auto()  # and too long for it to be busy
    SECOND_SECTOR = auto()  # where the slot lies
    NEARLY_FULL = auto()
    LAST_SLOT = auto()  # of its sector


class Flag(Condition, Enum):
    """Bits that the listing sets and clears."""

    FAULT = auto()
    LISTENING = auto()
    ON_LINE = auto()
    SIGNALLING = auto()  # the LED's or the buzzer's registers are half written

    KEYED = auto()
    CHALLENGED = auto()  # the last command was a CHLNG
    SESSION = auto()

    BROADCAST = auto()  # the command came to the address of any reader
    TOO_LONG = auto()
    ENCRYPTED = auto()
    STORED = auto()  # REPLY may be sent again
    MOVING = auto()  # the reply is a COM, after which the link changes

    TOLD_CARD = auto()  # what the last reply held
    TOLD_TAMPER = auto()
    TOLD_START = auto()
    CARD_IS_NEXT = auto()  # a status has gone ahead of a waiting card
    START_KNOWN = auto()  # the panel has learnt of the power-up

    FOUND = auto()  # a record
    LITTER = auto()  # a slot was not blank
    DAMAGED = auto()  # the halves of the slot last read differ
    BEYOND_REPAIR = auto()  # and they do in more than one byte
    LATER_VERSION = auto()  # the scan has met a record of one
    KEY_LOST = auto()  # it has met a damaged record with a key, before any whole record
    UNREADABLE = auto()  # the last try at a start could not tell which key holds
    NO_ROOM = auto()  # no slot would take the last record
    LEAVING = auto()  # the record is the one that erases the settings
    ERASING = auto()


class Source(Enum):
    """Operands."""

    RECEIVED = auto()  # the byte last read
    LEFT = auto()
    TARGET = auto()  # its offset
    PADDING = auto()  # the offset at which that begins
    CONTROL = auto()  # for a reply in clear
    SECURED_CONTROL = auto()
    ADDRESS = auto()  # for a reply
    JUST_STARTED = auto()
    TAMPER = auto()
    TAMPER_DUE = auto()
    CHIP_FAULT = auto()
    NOISE = auto()
    SLOT = auto()
    SLOT_MIDDLE = auto()  # of its address
    SLOT_LOW = auto()
    COMMIT_LOW = auto()  # of its commit byte's
    SPARE_MIDDLE = auto()  # of the other sector's
