"""Runs the flash model behind an instance of `tagwire_flash_pins`."""

from typing import Any

import cocotb
from cocotb.handle import Immediate

from ..models import Flash
from ..simtime import now


class FlashPins:
    def __init__(self, shim: Any, flash: Flash | None = None) -> None:
        self.flash = flash or Flash()
        self._shim = shim
        cocotb.start_soon(self._serve())

    async def _serve(self) -> None:
        shim = self._shim
        while True:
            await shim.request.value_change
            if not shim.message.value.is_resolvable:
                raise AssertionError("the flash was sent a bit that is neither 0 nor 1")
            message = int(shim.message.value)
            if message & 0x200:
                self.flash.deselect(now(), whole_bytes=bool(message & 0x100))
            else:
                shim.reply.value = Immediate(self.flash.exchange(message & 0xFF, now()))
