"""The serializer: a UID in, a panel's wires out."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import check_clock
from ..common.lookup import select_port
from ..common.spi import forward_pins
from ..common.streams import uid_stream
from ..common.timers import Timebase, timebase_for
from .formatter.formatter import Formatter
from .formatter.rom import StepRom
from .lines.lines import Lines, Wires


class Serializer(wiring.Component):
    """The formatter and the line drivers that it needs. A frame waits until the wires have rested.

    Ports:
        select: which format to use; it is taken with the UID's last byte
        uid_data: the UID's bytes, first byte first: the ID's least significant
        uid_last: marks the last byte; those past the seventh are dropped
        uid_secured: the bytes are a secured card's code, which is never reversed
        uid_valid, uid_ready: a byte moves when both are high; not ready during a frame
        invert: 1 inverts `data0`, `data1` and `present_n`; taken between frames; tie to 0 if unused
        data0: Wiegand zeros, the clock, or serial data
        data1: Wiegand ones, or the data beside the clock
        present_n: low from before a frame's first edge until its last bit has ended
        serial: serial data alone, never inverted
        starting: high for a cycle as a frame begins
        sending: high during a frame
        free: a UID given now would be sent at once
        nearly_free: a UID given now would wait 16 ms at most
    """

    def __init__(
        self,
        clock: float,
        rom: StepRom,
        wires: Wires,
        *,
        secured: bool,
        timebase: Timebase | None = None,
    ) -> None:
        self._clock = check_clock(clock)
        self._rom = rom
        self._secured = secured
        self._wires = wires
        self._timebase = timebase
        self._settings = rom.settings
        rom.check_pace(clock)
        super().__init__(
            select_port(len(self._settings))
            | {"uid": In(uid_stream(secured=secured)), "invert": In(1)}
            | {**wires.outputs(), "free": Out(1), "nearly_free": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timebase = timebase_for(m, self._clock, self._timebase)
        codes = [setting.line for setting in self._settings]
        m.submodules.formatter = formatter = Formatter(self._rom, secured=self._secured)
        m.submodules.lines = lines = Lines(self._clock, codes, self._wires, timebase)

        wiring.connect(m, wiring.flipped(self.uid), formatter.uid)
        wiring.connect(m, formatter.symbols, lines.symbols)
        if len(codes) > 1:
            m.d.comb += [formatter.select.eq(self.select), lines.select.eq(formatter.selected)]
        forward_pins(m, self._wires.outputs(), lines, self)
        m.d.comb += [
            lines.invert.eq(self.invert),
            self.free.eq(formatter.uid.ready & lines.rested),
            self.nearly_free.eq(formatter.uid.ready & lines.nearly_rested),
        ]
        return m
