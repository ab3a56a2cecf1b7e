"""What a listing for cards can test, do and send, whatever the chip.

"ISO" and a clause's number cite ISO/IEC 14443-3:2001, here and in the rest of this folder.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from amaranth.lib import data

from ..microcode import Condition

FC = 13.56e6
TICK = 1172 / FC
"""The stopwatch counts in units of the shortest frame delay time (FDT)."""


@dataclass(frozen=True)
class After(Condition):
    """So many ticks have passed since RESTART. Equal times share their logic."""

    ticks: int
    name: str = field(compare=False)


def after(seconds: float, name: str) -> After:
    return After(math.ceil(seconds / TICK), name)


FDT_OVER = after(TICK, "FDT_OVER")  # from a type A card's frame to the reader's next (ISO 6.1.3)
REQUEST_GUARD_OVER = after(7000 / FC, "REQUEST_GUARD_OVER")  # between requests' starts (ISO 6.1.4)
QUIET_OVER = after(5.1e-3, "QUIET_OVER")  # the unmodulated field that a card may need (ISO 5)
CARD_RESET_OVER = after(5.5e-3, "CARD_RESET_OVER")  # A card that long without a field is reset.
BOOT_OVER = after(110.6e-3, "BOOT_OVER")  # twice what a slow crystal needs to start


@dataclass(frozen=True)
class SumIs(Condition):
    value: int

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"SUM_IS_{self.value:02X}"


@dataclass(frozen=True)
class Held(Condition):
    """This flag says that the held card is of this family."""

    family: str

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"HELD_{self.family.upper()}"


class Cond(Condition, Enum):
    CRC_GOOD = auto()
    HOLDING = auto()  # A card has been read since reset.
    AT_DEPTH = auto()  # This is the held card's last cascade level.
    FIRST_LEVEL = auto()
    LAST_LEVEL = auto()
    BEFORE_COLLISION = auto()  # The first bit that is not valid lies before the collision.
    WHOLE_BYTES = auto()  # The number of valid bits is a multiple of eight.

    RETRIES_EXHAUSTED = auto()  # This family's turn has had its tries.
    CARD_LOST = auto()  # The card has been missed too often in a row.
    KEY_REFUSED = auto()  # It has refused the key too often for noise to be the cause.
    REFRESH_DUE = auto()  # Nothing has shown for about a second that the chip can read.
    RECALL_CAN_WAIT = auto()  # So much of FeliCa's guard time has passed that its turn may go on.
    POLLING = auto()  # This and the next are outputs of the `SleepTimer`.
    AWAKE = auto()

    POWER = auto()  # This and the rest are inputs of the `FrontEnd`.
    FIELD = auto()
    KEEP = auto()
    AGAIN = auto()
    WANT_SECURED = auto()
    ONLY_SECURED = auto()


class Flag(Condition, Enum):
    """Bits that the listing sets and clears. A chip may have more of its own."""

    RUN = auto()  # The chip's reset pin is high.
    FAULT = auto()
    SEARCHING = auto()  # The spare bank of slots is in use, and not the held card's.
    NEW = auto()  # The card in the spare bank is not the held card.
    AUTHENTICATING = auto()  # The key is being tried on a card. Clearing this clears the refusals.
    SECURED = auto()  # The card may be, or has proved to be, a secured card.
    SAK_20 = auto()  # The last SAK was exactly 20: ISO/IEC 14443-4, and nothing else.
    QUIET = auto()  # The next request waits for an unmodulated field. The schedule sets this too.
    PREFER_ZERO = auto()  # A cascade level's first collision is settled with a zero.
    ANSWERED = auto()  # Something has answered in this turn of type A.
    WATCHING = auto()  # The reply in hand answers a look for the held card, and not a search.
    RECALL = auto()  # The schedule wants the held card's family to go next.


class Op(Enum):
    """The valid bits are those of a cascade level that anticollision has fixed (ISO 6.4.3)."""

    IS_VALID = auto()  # Test whether bit number `argument` is among them.
    ADD_VALID_BIT = auto()
    DROP_VALID_BIT = auto()
    CLEAR_VALID_BITS = auto()  # This does CLEAR_CHECKS as well.
    CLEAR_CHECKS = auto()  # Clear the sum, and preset the CRC.
    STORE = auto()  # Put the byte last read in a slot, but leave the slot's valid bits alone.
    XOR = auto()  # XOR a slot's byte into the sum.
    EMIT = auto()  # Offer a slot's byte on the UID stream; with DESFire, the mailbox's.
    FEED_CRC = auto()  # Feed it that bit of the byte last read which `argument` masks.
    FIRST_LEVEL = auto()
    NEXT_LEVEL = auto()
    COMMIT = auto()  # The card just found becomes the held card.

    RESTART = auto()  # Restart the stopwatch.
    COUNT_MISS = auto()
    CLEAR_MISSES = auto()
    COUNT_REFUSAL = auto()
    COUNT_TRY = auto()
    CLEAR_TRIES = auto()
    SEEN = auto()  # The held card has answered. `argument` is CLEARLY if its CRC was good.
    DEFER_REFRESH = auto()  # The chip has just been set up, or has read a card.
    HEARD = auto()  # Something has answered a request.
    POLLED = auto()


CLEARLY = 1


class Source(Enum):
    """Operands. A chip may have more of its own."""

    SUM = auto()
    SEL = auto()  # the command byte of this cascade level
    NVB = auto()  # the number of valid bits, as an ANTICOLLISION frame gives it
    VALID_BITS = auto()  # the same as a plain number


SLOT = data.StructLayout({"slot": 4, "other_bank": 1, "last": 1})
"""The argument of STORE, XOR and EMIT. A slot holds one byte of this cascade level. `last` tells
EMIT that the ID ends here."""
UID_SLOTS = range(4)
BCC_SLOT = 4
ID_SLOT = 8  # Secured codes and other families' identifiers start here, clear of the valid bits.
