"""The LED."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...common.timers import Timebase, down_counter
from ...crypto.mover import OUTPUTS
from ..memory_map import PERMANENT, TEMPORARY, TIMER
from .blinker import Blinker
from .registers import written

# In an OSDP colour code, bit 0 is red and bit 1 is green. The reader has no blue LED.
_PATTERN = data.StructLayout({"on_time": 8, "off_time": 8, "on_colour": 2, "off_colour": 2})


class Led(wiring.Component):
    """Shows the temporary pattern until its timer ends, and then the permanent one.

    While `hold` is high the pins keep still, so a half-written pattern never shows.
    """

    def __init__(self, timebase: Timebase) -> None:
        self._timebase = timebase
        super().__init__({"outputs": In(OUTPUTS), "hold": In(1), "red": Out(1), "green": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.blinker = blinker = Blinker(self._timebase)
        temporary = Signal(_PATTERN)
        permanent = Signal(_PATTERN)
        timer = Signal(16)
        timing = Signal()
        was_timing = Signal()
        m.d.sync += [timing.eq(timer != 0), was_timing.eq(timing)]
        new_timer = self.outputs.written[TIMER.offset :][:2]
        down_counter(m, timer, blinker.unit & timing, new_timer, self.outputs.value)

        def fields(pattern: data.View) -> list[Signal]:
            return [pattern[name] for name, _ in _PATTERN]

        new_temporary = written(m, self.outputs, TEMPORARY, *fields(temporary)) | new_timer.any()
        new_permanent = written(m, self.outputs, PERMANENT, *fields(permanent))

        shown = _PATTERN(Mux(timing, temporary, permanent))
        m.d.comb += [
            blinker.on_time.eq(shown.on_time),
            blinker.off_time.eq(shown.off_time),
            blinker.restart.eq(new_temporary | new_permanent & ~timing | (timing != was_timing)),
        ]
        # The colour may glitch for a few cycles after each 100 ms unit ends. The `fast` tick comes
        # just before that, so sampling on it keeps glitches off the pins.
        with m.If(self._timebase.fast & ~self.hold):
            colour = Mux(blinker.on, shown.on_colour, shown.off_colour)
            m.d.sync += Cat(self.red, self.green).eq(colour)
        return m
