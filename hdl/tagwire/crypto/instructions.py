"""The byte mover's addresses and moves, and what a listing can ask it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto

from ..microcode import Condition


@dataclass(frozen=True)
class MemoryMap:
    """The mover has four pages of 256 bytes, and the first `ram_pages` are its own RAM.

    Reading the pages after those gives the `inputs`, which are read ports by name and depth.
    Writing the first of them strobes the `outputs`, and writing a later one does nothing.
    Port address n, from 16 up, reaches the RAM's byte `window` + n without a pointer. From 48 up
    it can only read that byte, because a write there is a `Move`.
    """

    ram_pages: int
    window: int
    inputs: Mapping[str, int]
    banks: int = 1
    """With two, the mover's `bank` input chooses between two such RAMs."""


@dataclass(frozen=True)
class Address:
    page: int
    offset: int
    name: str = field(default="", compare=False)

    def at(self, offset: int) -> "Address":
        name = f"{self.name}+{getattr(offset, 'name', offset)}"
        return Address(self.page, self.offset + offset, name)


class Port(IntEnum):
    """The mover's registers. It leaves port addresses 12 to 15 to other devices."""

    SOURCE = 0  # Writing an offset to SOURCE + page sets the source pointer.
    TARGET = 4  # Writing an offset to TARGET + page sets the target pointer.
    LEFT = 8  # The counted moves count this down.
    NEXT = 9  # A read takes a byte at the source, and a write puts one at the target.


class Move(IntEnum):
    """Writing n to one of these port addresses moves n bytes from the source to the target.

    A counted move stops early when no byte is LEFT. A _REST move ignores n and takes all of those.
    """

    COPY = 48
    INVERT = auto()
    COMPARE = auto()  # The time that it takes does not depend on the bytes.
    COPY_COUNTED = auto()
    DROP = auto()  # It only counts bytes off, and moves no pointer.
    COPY_REST = auto()
    COMPARE_REST = auto()
    SEND_REST = auto()  # The bytes go to the output stream.
    LOAD = auto()  # The bytes go to the cipher's block.
    LOAD_COUNTED = auto()
    XOR_INTO_BLOCK = auto()  # It is counted, and pads what is missing with 0x80, then zeros.
    UNLOAD = auto()  # The bytes come from the cipher's block.
    XOR_FROM_BLOCK = auto()  # It also looks for that padding in the result.


TRAITS = {
    Move.COPY: "source target writes",
    Move.INVERT: "source target writes inverts",
    Move.COMPARE: "source target xors compares",
    Move.COPY_COUNTED: "source target writes counted",
    Move.DROP: "counted",
    Move.COPY_REST: "source target writes counted rest",
    Move.COMPARE_REST: "source target xors compares counted rest",
    Move.SEND_REST: "source sends counted rest",
    Move.LOAD: "source writes",
    Move.LOAD_COUNTED: "source writes counted",
    Move.XOR_INTO_BLOCK: "source writes xors counted pads",
    Move.UNLOAD: "target writes",
    Move.XOR_FROM_BLOCK: "target writes xors unpads",
}
"""The control lines of each move. The cipher's block stands in for a missing source or target."""


class Status(Condition, Enum):
    """A listing tests EMPTY itself. The others are registers that hold a move's `Result`."""

    EMPTY = auto()  # No byte is LEFT.
    SHORT = auto()  # The last counted move ran out of bytes.
    SAME = auto()  # All bytes compared since the target was last set were equal.
    PADDED = auto()  # The last byte from XOR_FROM_BLOCK that was not zero was 0x80.


class Operand(Enum):
    RECEIVED = auto()  # the byte last read or moved
    LEFT = auto()
    TARGET = auto()  # the target's offset
    PADDING = auto()  # the offset at which the padding begins
    SHIFTED = auto()  # LEFT, shifted left, and filled from the top bit of the byte last read
    NOISE = auto()


class CipherOp(Enum):
    CIPHER = auto()  # Run the AES job in `argument`. The sequencer must block on this.
