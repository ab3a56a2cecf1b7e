"""Runs the flash model behind an instance of `tagwire_flash_pins`."""

from typing import Any

import cocotb

from ..models import Flash
from ..simtime import STEP, now
from .link import link_to


class FlashPins:
    def __init__(self, shim: Any, flash: Flash | None = None) -> None:
        self.flash = flash or Flash()
        self._link = link_to(shim, "flash")
        self.disconnect(0)
        cocotb.start_soon(self._link.serve(self._answer))

    def disconnect(self, seconds: float, miso: int = 1) -> None:
        """Lose every transfer that starts within this time, with MISO pulled to a level.

        An iCE40 does so for some microseconds after configuration.
        """
        self._link.write("alive_at", round(min(now() + seconds, 1e7) / STEP))
        self._link.write("floating", miso)

    def _answer(self) -> None:
        try:
            message = self._link.read("message")
        except ValueError:
            raise AssertionError("the flash was sent a bit that is neither 0 nor 1") from None
        if message & 0x200:
            self.flash.deselect(now(), whole_bytes=bool(message & 0x100))
        else:
            self._link.write("reply", self.flash.exchange(message & 0xFF, now()))
