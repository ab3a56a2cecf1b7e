"""What each reader should send, worked out in plain Python.

The golden model shares no code and no table with the gateware, so the two can check each other.
"""

from typing import TYPE_CHECKING

from .codec import Decoded, decode, encode, find_format
from .families import FAMILIES, Family, is_random
from .formats import FORMATS, Format
from .readers import READERS, Behaviour, Reader

if TYPE_CHECKING:
    from ..guesswork import Answer, Lead, Match, Sighting, explain, match

Setting = Behaviour

__all__ = [
    "FAMILIES",
    "FORMATS",
    "READERS",
    "Answer",
    "Behaviour",
    "Decoded",
    "Family",
    "Format",
    "Lead",
    "Match",
    "Reader",
    "Setting",
    "Sighting",
    "decode",
    "encode",
    "explain",
    "find_format",
    "is_random",
    "match",
]


def __getattr__(name: str) -> object:
    """The names of `guesswork` are offered here too. It imports this package, so they come late."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .. import guesswork

    return getattr(guesswork, name)
