"""A whole reader under test: its design, the world around it, and the checks on its outputs."""

from .reader import ReaderBench
from .scoreboard import Scoreboard
from .settings import Setting, Straps
from .spec import ReaderSpec, reader_design

__all__ = ["ReaderBench", "ReaderSpec", "Scoreboard", "Setting", "Straps", "reader_design"]
