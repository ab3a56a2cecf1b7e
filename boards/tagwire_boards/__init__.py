"""Tagwire on the iCEBreaker: pin maps, the top level, and the open iCE40 flow."""

from .flow import Figures, build, measure
from .pins import BOARDS, CLOCK, Pin, pin_map
from .tools import ToolError, program

__all__ = [
    "BOARDS",
    "CLOCK",
    "Figures",
    "Pin",
    "ToolError",
    "build",
    "measure",
    "pin_map",
    "program",
]
