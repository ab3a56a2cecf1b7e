"""The buzzer."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.timers import Timebase
from ...controls.beeper import sound
from ...crypto.mover import OUTPUTS
from ..memory_map import SOUND
from .blinker import Blinker
from .registers import written

TONE_ON = 2


class Buzzer(wiring.Component):
    """Plays a BUZ command's pattern. With a repeat count of 0, it plays until it is replaced.

    While `hold` is high the sound stays on or off, so a half-written pattern never sounds.
    """

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__({"outputs": In(OUTPUTS), "hold": In(1), "tone": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.blinker = blinker = Blinker(self._timebase)
        tone, repeats = Signal(2, name="tone_code"), Signal(8, reset_less=True)
        with m.If(blinker.cycled & (repeats != 0)):
            m.d.sync += repeats.eq(repeats - 1)
            with m.If(repeats == 1):
                m.d.sync += tone.eq(0)
        new = written(m, self.outputs, SOUND, tone, blinker.on_time, blinker.off_time, repeats)
        m.d.comb += blinker.restart.eq(new)

        sounding = Signal()
        with m.If(~self.hold):
            m.d.sync += sounding.eq((tone & TONE_ON).any() & blinker.on)
        sound(m, self._timebase, self.tone, sounding)
        return m
