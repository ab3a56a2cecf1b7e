"""Which of the stored UID's bytes make the ID, and in which order."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.lookup import lookup
from ..formats.fields import ID_BYTES
from ..settings import Setting


class IdWindow(wiring.Component):
    """The ID's byte number `index` is the UID's byte `address` if `inside`, and otherwise zero.

    `stored` is the UID's length, up to 7. `inside` comes a cycle late, with the byte from the RAM.
    """

    def __init__(self, settings: Sequence[Setting]) -> None:
        self._settings = settings
        super().__init__(
            {
                "select": In(range(len(settings))),
                "stored": In(3),
                "secured": In(1),
                "index": In(3),
                "address": Out(3),
                "inside": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # An unused setting borrows from a used one, so that it adds nothing to the tables.
        spare = next(setting for setting in self._settings if setting.format)
        windows = [
            _window(setting if setting.format else spare, stored)
            for setting in self._settings
            for stored in range(ID_BYTES + 1)
        ]
        entry = Cat(self.stored, self.select)
        start = lookup(entry, [window.start for window in windows])
        length = lookup(entry, [len(window) for window in windows])
        reverse = lookup(self.select, [s.reverse for s in self._settings]) & ~self.secured

        m.d.comb += self.address.eq(start + Mux(reverse, length - 1 - self.index, self.index))
        m.d.sync += self.inside.eq(self.index < length)
        return m


def _window(setting: Setting, stored: int) -> range:
    assert setting.format is not None
    kept = min(stored, setting.uid_bytes)
    length = min(kept, setting.format.id_bytes)
    return range(kept - length, kept) if setting.upper else range(length)
