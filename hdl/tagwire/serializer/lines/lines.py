"""Shares the output wires among the drivers, and times the idle gap between frames."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import cycles_over
from ...common.errors import ConfigError
from ...common.lookup import lookup
from ...common.reset import in_reset
from ...common.streams import symbol_stream
from ...common.timers import Stopwatch, Timebase
from ...formats.codes import (
    ClockDataCode,
    LineCode,
    SerialCode,
    WiegandCode,
    distinct,
    symbol_width,
)
from .clock_data import ClockData
from .uart import Uart
from .wiegand import Wiegand

REST = 20e-3
WIEGAND_REST = 110e-3  # Common Wiegand receivers end a frame after 100 ms of silence.
LEAD_TIME = 16e-3  # `nearly_rested` rises this early, which is longer than any card read takes.

_BIT_DRIVERS: dict[type[Any], type[Any]] = {WiegandCode: Wiegand, ClockDataCode: ClockData}


@dataclass(frozen=True)
class Wires:
    """How a reader model uses its output wires."""

    serial_on_data1: bool = False
    present_for_all: bool = True
    """`present_n` marks every frame, and not only clock/data frames."""
    inverted: bool = False

    def outputs(self) -> dict[str, wiring.Member]:
        """Return the outputs that `Lines` drives and the serializer passes on."""
        levels = dict.fromkeys(("data0", "data1", "present_n"), Out(1, init=not self.inverted))
        return levels | {"serial": Out(1, init=1), "starting": Out(1), "sending": Out(1)}


class Lines(wiring.Component):
    """Sends a frame's symbols in the line code `codes[select]`, after the inter-frame gap.

    `select` must hold from a frame's first symbol until its end is taken. `rested` is high once
    the gap after the previous frame has passed.
    """

    def __init__(
        self, clock: float, codes: Sequence[LineCode | None], wires: Wires, timebase: Timebase
    ) -> None:
        self._clock = clock
        self._codes = codes
        self._wires = wires
        self._timebase = timebase
        super().__init__(
            {"select": In(range(len(codes))), "symbols": In(symbol_stream(symbol_width(codes)))}
            | {"invert": In(1), **wires.outputs(), "rested": Out(1), "nearly_rested": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        symbols = self.symbols
        pending = symbols.valid & ~symbols.ready  # `ready` rises a cycle after a driver accepts.
        offered = pending & ~symbols.p.end
        levels: dict[str, list[Value]] = {"data0": [], "data1": []}
        busy, taken = [], []

        def attach(kind: type, driver: Any, sink: Any) -> None:
            m.submodules[type(driver).__name__.lower()] = driver
            m.d.comb += [
                sink.payload.eq(symbols.p.data),
                sink.valid.eq(offered & self.sending & self._uses(kind)),
            ]
            busy.append(driver.busy)
            taken.append(sink.valid & sink.ready)

        for kind, block in _BIT_DRIVERS.items():
            if codes := distinct(self._codes, kind):
                driver = block(self._clock, codes)
                attach(kind, driver, driver.bits)
                if len(codes) > 1:
                    table = [codes.index(code) if code in codes else 0 for code in self._codes]
                    m.d.sync += driver.select.eq(lookup(self.select, table))
                levels["data0"].append(driver.data0)
                levels["data1"].append(driver.data1)
        if codes := distinct(self._codes, SerialCode):
            if len(codes) > 1:
                raise ConfigError("the serial formats differ in baud rate; give them all the same")
            uart = Uart(self._clock, codes[0])
            attach(SerialCode, uart, uart.bytes)
            m.d.comb += self.serial.eq(uart.tx)
            levels["data1" if self._wires.serial_on_data1 else "data0"].append(uart.tx)

        ending = pending & symbols.p.end & ~Cat(busy).any()
        m.d.sync += [
            # `ready` is registered to keep the drivers' timers out of the formatter's timing paths.
            symbols.ready.eq(Cat(taken).any() | ending),
            self.starting.eq(offered & self.rested & ~self.starting),
            self.sending.eq(self.starting | self.sending & ~ending),
        ]
        self._rest(m)

        marked = 1 if self._wires.present_for_all else self._uses(ClockDataCode)
        self._drive(m, levels | {"present_n": [~(self.sending & marked)]})
        return m

    def _uses(self, kind: type) -> Value:
        """Return whether the selected code is of this kind. Unused settings are don't-cares."""
        table = [isinstance(code, kind) for code in self._codes if code is not None]
        return lookup(
            self.select, [isinstance(code, kind) if code else table[0] for code in self._codes]
        )

    def _rest(self, m: Module) -> None:
        """Time the gap. It runs through a reset, so an aborted frame never merges with the next."""

        def ticks(seconds: float) -> int:
            # The timebase runs freely, so its first tick may come at once and does not count.
            return cycles_over(seconds, self._timebase.medium_rate) + 1

        m.submodules.rest = rest = Stopwatch(
            {
                "short": ticks(REST),
                "long": ticks(WIEGAND_REST),
                "nearly_short": ticks(REST - LEAD_TIME),
                "nearly_long": ticks(WIEGAND_REST - LEAD_TIME),
            },
            reset_less=True,
        )
        # Without initial values, any reset may have cut a frame short, so each starts a whole gap.
        for passed in rest.passed.values():
            in_reset(passed, 0)
        was_wiegand = Signal(init=bool(distinct(self._codes, WiegandCode)), reset_less=True)
        with m.If(self.sending):
            m.d.sync += was_wiegand.eq(self._uses(WiegandCode))
        m.d.comb += [
            rest.tick.eq(self._timebase.medium),
            rest.restart.eq(self.starting | self.sending),
            self.rested.eq(Mux(was_wiegand, rest.long, rest.short)),
            self.nearly_rested.eq(Mux(was_wiegand, rest.nearly_long, rest.nearly_short)),
        ]

    def _drive(self, m: Module, levels: dict[str, list[Value]]) -> None:
        """Add the output registers. They have no reset, since `invert` must act during reset."""
        invert = Signal(reset_less=True)
        in_reset(invert, self.invert)
        with m.If(~self.sending):
            m.d.sync += invert.eq(self.invert)
        for name, sources in levels.items():
            wire = Signal(name=f"{name}_q", init=not self._wires.inverted, reset_less=True)
            # Reset forces the idle level. The clock domain may have no reset, as on an ECP5.
            high = Cat(sources).all() | ResetSignal(allow_reset_less=True)
            m.d.sync += wire.eq(high ^ invert ^ self._wires.inverted)
            in_reset(wire, ~self.invert ^ self._wires.inverted)
            m.d.comb += getattr(self, name).eq(wire)
