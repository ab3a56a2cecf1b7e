"""Connects a listing to a ring of records in SPI flash, and holds the current slot's number."""

from enum import Enum, IntEnum, auto
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..common.spi import SPI_BUS, SpiController
from ..microcode import ACCESS, Condition

SLOT_BYTES, SLOTS = 64, 128
"""A ring takes two 4 KiB sectors."""


class FlashRegister(IntEnum):
    SLOT = 12
    FLASH = 14
    FLASH_LAST = 15  # This exchanges the last byte of a flash command.


class FlashOp(Enum):
    RESTART_PAUSE = auto()
    NEXT_SLOT = auto()


class FlashCond(Condition, Enum):
    PAUSED = auto()  # Since RESTART_PAUSE, a flash has had time to wake.
    HUNG = auto()  # Since RESTART_PAUSE, a flash has had time to finish any write.
    SECOND_SECTOR = auto()  # This and the next two say where the current slot lies.
    NEARLY_FULL = auto()  # It is in the last quarter of its sector.
    LAST_SLOT = auto()  # It is the last of its sector.


class FlashSource(Enum):
    SLOT = auto()
    SLOT_MIDDLE = auto()  # the middle byte of the slot's flash address
    SLOT_LOW = auto()
    SLOT_END_LOW = auto()  # the low byte of the address of the slot's last byte
    SPARE_MIDDLE = auto()  # the middle byte of the other sector's address


class FlashPort(wiring.Component):
    """An access to FLASH or FLASH_LAST exchanges a byte. `address` is that of the `slot`."""

    def __init__(self, clock: float, ring: int) -> None:
        self._ring = ring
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
            self.address.eq(self._ring | Cat(within, self.slot)),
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
