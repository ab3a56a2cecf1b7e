"""The MFRC522 as a front end's chip: its settings, its pins and its logic."""

from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....common.spi import SpiController, connect_pins, spi_pins
from ....common.timers import Timebase, registered
from ....microcode import ACCESS, Sequencer
from ...chip import Chip, Driver, Hookup
from ...instructions import Cond
from .driver import Mfrc522Driver, Operand
from .registers import START_SEND
from .set_up import essentials, tuning


@dataclass(frozen=True, kw_only=True)
class Mfrc522(Chip):
    """With `raw_data`, the chip puts the card's data on its MFOUT pin."""

    gain: int | None
    drive: str
    raw_data: bool

    PINS = spi_pins("rc522") | {"rc522_rst_n": Out(1)}
    READ_CYCLES = 7_000

    def driver(self) -> Driver:
        return Mfrc522Driver(tuning(self.gain, self.drive), essentials(raw_data=self.raw_data))

    def hook_up(
        self, m: Module, seq: Sequencer, valid_bits: Value, clock: float, timebase: Timebase
    ) -> Hookup:
        m.submodules.port = port = RegisterPort(clock)
        wiring.connect(m, seq.port, port.access)
        collided = Signal(5, reset_less=True)  # CollPos counts from 1, and 0 stands for 32.
        m.d.sync += collided.eq(port.access.received - 1)
        before = registered(m, "before_collision", valid_bits[:5] < collided)
        framing = START_SEND | valid_bits[:3] << 4 | valid_bits[:3]
        return Hookup(port, {Cond.BEFORE_COLLISION: before}, {Operand.FRAMING: framing})


class RegisterPort(wiring.Component):
    """Each access is one SPI transfer: a register's address, and its value (section 8.1.2)."""

    def __init__(self, clock: float) -> None:
        self._clock = clock
        super().__init__({"access": In(ACCESS), "run": In(1)} | Mfrc522.PINS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiController(self._clock)
        connect_pins(m, spi.bus, self, "rc522")
        access = self.access

        addressed = Signal()
        sent = Signal()
        with m.If(access.valid & spi.send.ready):
            m.d.sync += [addressed.eq(~addressed & ~sent), sent.eq(addressed)]
        address = Cat(Const(0, 1), access.address, access.reading)
        m.d.comb += [
            spi.send.valid.eq(access.valid & ~sent),
            spi.send.p.data.eq(Mux(addressed, access.data, address)),
            spi.send.p.last.eq(addressed),
            access.done.eq(sent & spi.send.ready),
            access.received.eq(spi.received),
            self.rc522_rst_n.eq(self.run),
        ]
        return m
