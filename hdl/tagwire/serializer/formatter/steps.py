"""The steps that the formatter carries out. Each moves a run of values from a source to a sink."""

from enum import Enum
from typing import NamedTuple


class Source(Enum):
    """Where a step's values come from. Each member's text is used in the ROM's listing."""

    NOTHING = ""
    ID = "ID[{indices}]"
    # Parity covers the bits that went to Sink.FOLD since the last bit was sent. With no such bits,
    # EVEN is 0 and ODD is 1, so constant bits need no source of their own.
    EVEN = "the even parity bit"
    ODD = "the odd parity bit"
    SECURED = "the secured-card flag"
    LRC = "the LRC (the XOR of the nibbles sent)"
    SUM = "the checksum (the sum of the ID bytes sent)"
    DIGIT = "digits [{indices}] of the number"
    LUHN = "the Luhn check digit"
    LITERAL = "character {code:#04x}"  # The step's index field holds the character's code.


class Sink(Enum):
    END = "end the frame"
    BIT = "send {}"
    FOLD = "XOR {} into the parity"
    DECIMAL = "shift {} into the decimal number"
    HEX = "shift {} into the hex number"
    TRACK2 = "send {} in track-2 code"
    BYTE = "send {} in ASCII"


CONVERSIONS = (Sink.DECIMAL, Sink.HEX)
TRACK2_BITS = 5


class Step(NamedTuple):
    """Moves one value for each index from `first` down to `last`."""

    source: Source
    sink: Sink
    first: int = 0
    last: int = 0

    @property
    def length(self) -> int:
        return self.first - self.last + 1

    @property
    def symbols(self) -> int:
        """Count the symbols that the step sends."""
        return self.length * {Sink.BIT: 1, Sink.TRACK2: TRACK2_BITS, Sink.BYTE: 1}.get(self.sink, 0)


END = Step(Source.NOTHING, Sink.END)

_CHARACTER_NAMES = {
    Sink.TRACK2: {0xB: "the start sentinel", 0xD: "the field separator", 0xF: "the end sentinel"},
    Sink.BYTE: {0x02: "STX", 0x03: "ETX", 0x0A: "LF", 0x0D: "CR"},
}


def describe(step: Step, previous: Step) -> str:
    """Say what `step` does, for the ROM's listing."""
    indices = f"{step.first}:{step.last}" if step.length > 1 else step.first
    what = step.source.value.format(indices=indices, code=step.first)
    if step.source is Source.LITERAL:
        what = _CHARACTER_NAMES[step.sink].get(step.first, what)
    elif step.source in (Source.EVEN, Source.ODD) and previous.sink is not Sink.FOLD:
        what = f"{step.length}'b" + str(int(step.source is Source.ODD)) * step.length
    return step.sink.value.format(what)
