"""Tagwire: a card's UID from an MFRC522 or a PN5180 to an access-control panel, in gateware.

The names here, in `tagwire.formats` and in `tagwire.export` are the public API.
"""

from .blocks import BLOCKS, Formatter, Serializer, UidReader, make_block
from .bus.c_header import c_header
from .common.errors import ConfigError
from .controls.dip_decoder import DipDecoder
from .formats import FORMATS, Format
from .formats.site import DesfireSite
from .options import Options
from .readers import READERS, make_reader
from .serializer.lines.clock_data import ClockData
from .serializer.lines.uart import Uart
from .serializer.lines.wiegand import Wiegand

__all__ = [
    "BLOCKS",
    "FORMATS",
    "READERS",
    "ClockData",
    "ConfigError",
    "DesfireSite",
    "DipDecoder",
    "Format",
    "Formatter",
    "Options",
    "Serializer",
    "Uart",
    "UidReader",
    "Wiegand",
    "c_header",
    "make_block",
    "make_reader",
]
