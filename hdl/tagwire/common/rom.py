"""A ROM that carries its listing, for the export to print beside its words."""

from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import ShapeLike
from amaranth.lib import memory

LISTING = "tagwire_listing"


def listed_rom(shape: ShapeLike, words: Sequence[Any], lines: Iterable[str]) -> memory.Memory:
    """Make a ROM. `lines` has a comment for each word, plus headings, which end in a colon."""
    attrs = {LISTING: "\n".join(lines)}
    return memory.Memory(shape=shape, depth=len(words), init=words, attrs=attrs)
