"""An SPI controller, for the reader chips and for the settings flash."""

from collections.abc import Mapping
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from .clock import cycles_over
from .timers import Divider

HALF_PERIOD = 50e-9
"""The MFRC522's shortest time for SCK high, SCK low and NSS high."""

SPI_BUS = wiring.Signature({"sck": Out(1), "mosi": Out(1), "miso": In(1), "cs_n": Out(1, init=1)})


def connect_pins(m: Module, bus: Any, outer: Any, prefix: str) -> None:
    """Wire `bus` to the ports `<prefix>_sck`, `<prefix>_mosi` and so on of `outer`."""
    for name, member in SPI_BUS.members.items():
        _forward(m, member, getattr(bus, name), getattr(outer, f"{prefix}_{name}"))


def forward_pins(m: Module, pins: Mapping[str, wiring.Member], inner: Any, outer: Any) -> None:
    """Wire the ports `pins` of `inner` to those of `outer`."""
    for name, member in pins.items():
        _forward(m, member, getattr(inner, name), getattr(outer, name))


def _forward(m: Module, member: wiring.Member, inner: Any, pin: Any) -> None:
    m.d.comb += inner.eq(pin) if member.flow == In else pin.eq(inner)


def spi_pins(prefix: str) -> dict[str, wiring.Member]:
    """Return the SPI signals as separate ports, named `<prefix>_sck` and so on."""
    return {f"{prefix}_{name}": member for name, member in SPI_BUS.members.items()}


class SpiController(wiring.Component):
    """Runs SPI mode 0, MSB first. SCK stays high and low for longer than `half_period` each.

    A transfer ends after the byte marked `last`. When `send` is ready again, `received` holds the
    byte that came in while the previous one went out.
    """

    def __init__(self, clock: float, half_period: float = HALF_PERIOD) -> None:
        self._half_period = cycles_over(half_period, clock)
        super().__init__(
            {
                "send": In(stream.Signature(data.StructLayout({"data": 8, "last": 1}))),
                "received": Out(8),
                "bus": Out(SPI_BUS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.divider = divider = Divider(self._half_period)

        shift = Signal(8)
        count = Signal(3)
        last = Signal()
        shifting = Signal()
        m.d.comb += [self.bus.mosi.eq(shift[-1]), self.received.eq(shift)]

        with m.If(divider.tick):
            with m.If(self.bus.sck):
                # MISO is sampled as SCK falls, not as it rises. The device changes MISO only after
                # that edge, so this allows another half period for delay in the wires.
                m.d.sync += [
                    self.bus.sck.eq(0),
                    shift.eq(Cat(self.bus.miso, shift)),
                    count.eq(count + 1),
                    shifting.eq(~count.all()),
                ]
            with m.Elif(shifting):
                m.d.sync += self.bus.sck.eq(1)
            with m.Elif(last):
                m.d.sync += [self.bus.cs_n.eq(1), last.eq(0)]
            with m.Elif(self.send.valid):
                m.d.sync += [
                    self.bus.cs_n.eq(0),
                    shift.eq(self.send.p.data),
                    last.eq(self.send.p.last),
                    shifting.eq(1),
                ]
        m.d.comb += self.send.ready.eq(divider.tick & ~shifting & ~last)
        return m
