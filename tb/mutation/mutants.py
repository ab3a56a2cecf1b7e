"""What a mutant is. It goes by its place in the source, so it has one name in every build."""

import hashlib
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from rom_coverage.words import Word


@dataclass(frozen=True)
class Site:
    """A statement, a condition, a reset value, a memory's port, or a step of a format.

    `key` tells apart the sites that one line makes in one instance, and `text` describes it.
    """

    instance: str
    place: str
    key: object
    text: str = field(compare=False)

    def __str__(self) -> str:
        return f"{self.place}, {self.text}, in {self.instance}"


class Fault(Enum):
    FLIPPED = "bit {} flipped"
    STUCK_HIGH = "bit {} stuck high"
    STUCK_LOW = "bit {} stuck low"
    SKIPPED = "skipped"
    NEGATED = "negated"


@dataclass(frozen=True)
class Mutant:
    """A fault in one operand of a site, or in one word of microcode."""

    site: Site | Word
    fault: Fault
    bit: int = 0
    operand: str = ""

    def __str__(self) -> str:
        operand = f"{self.operand}, " if self.operand else ""
        return f"{self.site}: {operand}{self.fault.value.format(self.bit)}"

    @cached_property
    def name(self) -> str:
        """An identifier for Verilog and for the journal."""
        key = self.site.key if isinstance(self.site, Site) else self.site.subroutine
        return "mutant_" + hashlib.sha256(f"{self} {key}".encode()).hexdigest()[:12]
