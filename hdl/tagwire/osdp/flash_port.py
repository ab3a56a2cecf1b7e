"""Connects the listing to the SPI flash, and holds the number of the current slot."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..common.spi import SPI_BUS, SpiController
from ..microcode import ACCESS
from .instructions import FlashRegister
from .record import ADDRESS, SLOT_BYTES, SLOTS


class FlashPort(wiring.Component):
    """An access to FLASH or FLASH_LAST exchanges a byte. `address` is that of the `slot`."""

    def __init__(self, clock: float) -> None:
        self._clock = clock
        super().__init__(
            {"port": In(ACCESS), "bus": Out(SPI_BUS), "next_slot": In(1)}
            | {"slot": Out(range(SLOTS)), "address": Out(24)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiController(self._clock)
        wiring.connect(m, wiring.flipped(self.bus), spi.bus)
        port = self.port
        within = Const(0, exact_log2(SLOT_BYTES))
        m.d.comb += [
            self.address.eq(ADDRESS | Cat(within, self.slot)),
            spi.send.p.data.eq(port.data),
            spi.send.p.last.eq(port.address == FlashRegister.FLASH_LAST),
            port.received.eq(spi.received),
        ]

        sent = Signal()
        with m.If(port.valid & (port.address == FlashRegister.SLOT)):
            m.d.comb += port.done.eq(1)
            m.d.sync += self.slot.eq(port.data)
        with m.Elif(port.valid):
            m.d.comb += [spi.send.valid.eq(~sent), port.done.eq(sent & spi.send.ready)]
            m.d.sync += sent.eq(sent ^ spi.send.ready)
        with m.If(self.next_slot):
            m.d.sync += self.slot.eq(self.slot + 1)
        return m
