"""Synchronisers and debouncers for asynchronous inputs."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..common.timers import Timebase


def synchronised(m: Module, pin: Signal) -> Value:
    """Return `pin` after a two-flip-flop synchroniser."""
    inside = Signal(len(pin), name=f"{pin.name}_sync")
    m.submodules[f"{pin.name}_synchroniser"] = cdc.FFSynchronizer(pin, inside, init=pin.init)
    return inside


class Debouncer(wiring.Component):
    """`steady` follows the synchronised `raw` once all its bits have held still for 16 to 32 ms.

    After reset it is zero until then, and `known` is low. To save a counter, all bits share one
    flag, which says that none has changed since the last 16 ms tick.
    """

    def __init__(self, width: int, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__({"raw": In(width), "steady": Out(width), "known": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        previous = Signal.like(self.raw, reset_less=True)
        still = Signal()
        m.d.sync += previous.eq(self.raw)
        with m.If(self._timebase.slowest):
            m.d.sync += still.eq(1)
            with m.If(still):
                m.d.sync += [self.steady.eq(previous), self.known.eq(1)]
        with m.If(previous != self.raw):
            m.d.sync += still.eq(0)
        return m
