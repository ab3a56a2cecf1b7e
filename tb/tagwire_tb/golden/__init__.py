"""What each reader should send, worked out in plain Python.

The golden model shares no code and no table with the gateware, so the two can check each other.
"""

from .codec import Decoded, decode, encode
from .formats import FORMATS, Format
from .matching import Match, match
from .readers import READERS, Reader, Setting

__all__ = [
    "FORMATS",
    "READERS",
    "Decoded",
    "Format",
    "Match",
    "Reader",
    "Setting",
    "decode",
    "encode",
    "match",
]
