"""What a listing for cards can test, do and send, whatever the chip."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from amaranth.lib import data

from ..sequencer.words import Condition

TICK = 1172 / 13.56e6
"""The stopwatch's unit, which is the least time from a type A card's frame to the reader's next."""


@dataclass(frozen=True)
class After(Condition):
    """So many ticks have passed since RESTART."""

    ticks: int

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"AFTER_{self.ticks * TICK * 1e6:.0f}_US"


def after(seconds: float) -> After:
    return After(math.ceil(seconds / TICK))


GAP_OVER = after(TICK)
GUARD_OVER = after(7000 / 13.56e6)  # from one type A request's start to the next one's
QUIET_OVER = after(5.1e-3)  # the standard's unmodulated field
SETTLED = after(5.5e-3)  # a card has been reset
BOOT_OVER = after(110.6e-3)  # twice what a slow crystal needs


@dataclass(frozen=True)
class SumIs(Condition):
    value: int

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"SUM_IS_{self.value:02X}"


@dataclass(frozen=True)
class Held(Condition):
    """A flag: the held card is of this family."""

    family: str

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"HELD_{self.family.upper()}"


class Cond(Condition, Enum):
    HIT = auto()  # the result of the last TEST or KNOWS
    CRC_GOOD = auto()
    HOLDING = auto()  # a card has been read since reset
    AT_DEPTH = auto()  # this is the held card's last cascade level
    FIRST_LEVEL = auto()
    LAST_LEVEL = auto()
    BEFORE_COLLISION = auto()  # the next bit to learn lies before the collision just located
    WHOLE_BYTES = auto()  # the known bits are

    TIRED = auto()  # this family's turn has had its tries
    GAVE_UP = auto()  # the card has been missed too often in a row
    REFUSED = auto()  # it has refused the key too often for noise to be the cause
    STALE = auto()  # nothing has shown for about a second that the chip can read
    POLLING = auto()  # outputs of the sleep timer
    AWAKE = auto()

    POWER = auto()  # inputs of the block
    FIELD = auto()
    KEEP = auto()
    AGAIN = auto()
    WANT_SECURED = auto()
    ONLY_SECURED = auto()


class Flag(Condition, Enum):
    """Bits that the listing sets and clears. A chip may have more of its own."""

    RUN = auto()  # the chip's reset pin is high
    FAULT = auto()
    SEARCHING = auto()  # the spare bank is in use, not the held card's
    NEW = auto()  # the card in the spare bank is not the held card
    VETTING = auto()  # the key is being tried on a card; clearing it clears the refusals
    SECURED = auto()  # the card may be, or has proved to be, a secured card
    SAK_20 = auto()  # the last SAK was exactly 20: ISO/IEC 14443-4, and nothing else
    QUIET = auto()  # the next request waits for an unmodulated field; the schedule sets it too
    PREFER_ZERO = auto()  # the side that is taken at a level's first collision
    PROMISING = auto()  # something has answered in this turn of type A
    RECALL = auto()  # the schedule wants the held card's family to go next


class Op(Enum):
    TEST = auto()  # HIT if the byte last read has any bit of `argument`
    KNOWS = auto()  # HIT if bit number `argument` of this level is known
    STORE = auto()  # the bits of the byte last read that were not yet known, in a slot
    FOLD = auto()  # XOR a slot's byte into the sum
    EMIT = auto()  # a slot's byte, on the UID stream
    FEED_CRC = auto()  # with the bit `argument` of the byte last read
    FORGET = auto()  # the known bits, the sum and the CRC
    CLEAR_CHECKS = auto()  # the sum and the CRC alone
    LEARN_BIT = auto()
    UNLEARN_BIT = auto()
    FIRST_LEVEL = auto()
    NEXT_LEVEL = auto()
    COMMIT = auto()  # the card just found becomes the held card

    RESTART = auto()  # the stopwatch
    COUNT_MISS = auto()
    FORGIVE = auto()  # the misses
    COUNT_REFUSAL = auto()
    COUNT_TRY = auto()
    NEW_TURN = auto()  # clears the tries
    SEEN = auto()  # strobe the output of that name; `argument` is CLEARLY after a good CRC
    FRESH = auto()  # the chip has just been set up, or has read a card
    HEARD = auto()  # something has answered a request
    POLLED = auto()


CLEARLY = 1


class Source(Enum):
    """Operands. A chip may have more of its own."""

    SUM = auto()
    SEL = auto()  # the command byte of this cascade level
    NVB = auto()  # the count of known bits, as an anticollision frame gives it
    KNOWN = auto()  # the same as a plain number


SLOT = data.StructLayout(
    {
        "slot": 4,  # a byte of this cascade level: 0 to 3 UID, 4 BCC, from 8 a secured code
        "other_bank": 1,
        "last": 1,  # EMIT: the UID ends here
    }
)
"""The argument of STORE, FOLD and EMIT."""
BCC_SLOT = 4
CODE_SLOT = 8
ID_SLOT = 8  # the other families keep their identifiers here, clear of the known bits
