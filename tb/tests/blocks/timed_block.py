"""A block that shares a reader's timebase, made to stand alone."""

from amaranth import Module
from amaranth.lib import wiring

from tagwire.common.timers import Timebase


class Timed(wiring.Component):
    def __init__(self, clock, make_block):
        self._timebase = Timebase(clock)
        self._block = make_block(self._timebase)
        super().__init__(self._block.signature)

    def elaborate(self, platform):
        m = Module()
        m.submodules += [self._timebase, self._block]
        wiring.connect(m, wiring.flipped(self), self._block)
        return m
