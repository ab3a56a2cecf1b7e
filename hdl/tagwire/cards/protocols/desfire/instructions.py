"""The DESFire listing's flags and operations, and where it keeps its bytes."""

from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto

from ....crypto.instructions import Address, MemoryMap
from ....formats.site import DesfireSite
from ....microcode import Condition


@dataclass(frozen=True)
class Credentials:
    """What a reader must know to read a site's cards."""

    site: DesfireSite
    key: bytes = field(repr=False)


class Awaits(Condition, Enum):
    """These flags say which reply is due. No other state outlasts a step, except in the RAM."""

    SELECTION = auto()
    RND_B = auto()
    RND_A = auto()
    FILE_DATA = auto()


class Crc32(Condition, Enum):
    PRESET_CRC32 = auto()
    FEED_CRC32 = auto()  # Feed it that bit of the byte last read which `argument` masks.
    CRC32_GOOD = auto()  # This one is the condition.


class Key(IntEnum):
    """Each step expands the key that it needs, so another listing may use this one meanwhile."""

    SCRATCH = 0


MEMORY = MemoryMap(ram_pages=1, window=0xE0, inputs={})

MESSAGE = Address(0, 0x00, "MESSAGE")  # It starts a page, so the target's offset is its length.
REPLY = Address(0, 0x01, "REPLY")  # A UID comes here too, after the first byte of AN10922's input.
COMMAND = Address(0, 0x48, "COMMAND")
RND_A = Address(0, 0x6A, "RND_A")  # This and the next two have room for a 17th byte.
RND_B = Address(0, 0x7B, "RND_B")
SUBKEY = Address(0, 0x8C, "SUBKEY")
KEY = Address(0, 0xA0, "KEY")  # the card's key, and then the session key
IV = Address(0, 0xB0, "IV")
PLAIN = Address(0, 0xC0, "PLAIN")
CHALLENGE_KEY = Address(0, 0xD0, "CHALLENGE_KEY")
ATTEMPTS = Address(0, 0xE0, "ATTEMPTS")  # a block that begins with their count
LENGTH = Address(0, 0xF0, "LENGTH")  # of the MESSAGE
BYTE = Address(0, 0xF1, "BYTE")
