"""Which of the stored UID's bytes make the ID, and in which order."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.lookup import lookup
from ...formats.fields import ID_BYTES, SHORT_ID_BYTES
from ..settings import Preset


class IdWindow(wiring.Component):
    """Maps byte `index` of the ID to the `address` of a UID byte, so no bytes need to be moved.

    `stored` is the UID's length, up to 7. `inside` is low when `index` is past the ID's end, where
    bytes read as zero. It lags by a cycle, to line up with the RAM's read data.

    `short` is there only if a format has a frame for short IDs. It does not lag, since it chooses
    the first step.
    """

    def __init__(self, settings: Sequence[Preset], has_short: bool) -> None:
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
            | ({"short": Out(1)} if has_short else {})
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # An unused setting copies a used one, so that a table of equal entries stays a constant.
        spare = next(setting for setting in self._settings if setting.format)
        settings = [setting if setting.format else spare for setting in self._settings]
        upper = lookup(self.select, [s.upper for s in settings])
        reverse = lookup(self.select, [s.reverse for s in settings]) & ~self.secured

        # `length` and `origin` can be registers, as they settle while the first step is fetched.
        kept = self._at_most(self.stored, [s.uid_bytes for s in settings])
        length = Signal(3, reset_less=True)
        origin = Signal(3, reset_less=True)
        used = self._at_most(kept, [s.format.id_bytes for s in settings if s.format])
        if hasattr(self, "short"):
            m.d.comb += self.short.eq(used <= SHORT_ID_BYTES)
        m.d.sync += [
            length.eq(used),
            origin.eq(Mux(upper, kept - Mux(reverse, 0, length), Mux(reverse, length, 0))),
        ]
        # When reversing, `origin` is one past the last byte. Adding `~index`, which is -index - 1,
        # then counts down from that byte with the same adder.
        m.d.comb += self.address.eq(origin + Mux(reverse, ~self.index, self.index))
        m.d.sync += self.inside.eq(self.index < length)
        return m

    def _at_most(self, count: Value, limits: Sequence[int]) -> Value:
        if min(limits) == ID_BYTES:
            return count
        limit = lookup(self.select, limits)
        return Mux(count > limit, limit, count)
