"""The PN5180, in layers: `core` (state), `exchange` (air), `authentication`, `chip` (SPI port)."""

from .chip import Pn5180
from .readings import Counted, Readings, StartUpBusy

__all__ = ["Counted", "Pn5180", "Readings", "StartUpBusy"]
