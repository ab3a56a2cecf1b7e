"""Keeps the settings in SPI flash."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

from amaranth.hdl import Array, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import cycles_over
from ...common.lookup import lookup
from ...common.spi import SPI_BUS, SpiController
from ...common.timers import Stopwatch, Timebase
from .record import ADDRESSES, CHOICES, HEADER, is_listed


class Command(IntEnum):
    PROGRAM = 0x02
    READ = 0x03
    STATUS = 0x05
    WRITE_ENABLE = 0x06
    ERASE_SECTOR = 0x20
    WAKE = 0xAB


WAKE_TIME = 0.5e-3
BUSY_LIMIT = 1.0  # a sector erase may take 0.4 s
NO_FLASH = 0xFF  # the status that a pull-up gives


class FlashStore(wiring.Component):
    """Loads `choices` after reset: from the first good copy of the record, else the defaults.

    `save` takes new choices when the store is ready. It rewrites the copy that is not in use and
    then the other, so that a good record, old or new, exists at every instant. When it is ready
    again, `saved` says whether the new record read back.
    """

    def __init__(self, clock: float, timebase: Timebase) -> None:
        self._clock = clock
        self._timebase = timebase
        super().__init__(
            {
                "bus": Out(SPI_BUS),
                "save": In(stream.Signature(CHOICES)),
                "choices": Out(CHOICES),
                "saved": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiController(self._clock)
        wiring.connect(m, wiring.flipped(self.bus), spi.bus)
        rate = self._timebase.medium_rate
        m.submodules.timer = timer = Stopwatch(
            {"awake": cycles_over(WAKE_TIME, rate) + 1, "hung": cycles_over(BUSY_LIMIT, rate)}
        )
        m.d.comb += timer.tick.eq(self._timebase.medium)

        sent = Signal(4)  # bytes of this command
        copy = Signal()
        written = Signal(range(len(ADDRESSES) + 1))
        found = Signal(CHOICES)
        intact = Signal()
        address = [
            lookup(copy, [address >> shift & 0xFF for address in ADDRESSES]) for shift in (16, 8, 0)
        ]
        choices = self.choices.as_value()

        @contextmanager
        def command(state: str, *octets: Value | int) -> Iterator[None]:
            """A state that sends `octets`. The body runs when the last one's reply is in."""
            with m.State(state):
                m.d.comb += [
                    spi.send.valid.eq(sent != len(octets)),
                    spi.send.p.data.eq(Array(octets)[sent]),
                    spi.send.p.last.eq(sent == len(octets) - 1),
                ]
                with m.If(spi.send.ready & spi.send.valid):
                    m.d.sync += sent.eq(sent + 1)
                with m.Elif(spi.send.ready):
                    m.d.sync += sent.eq(0)
                    yield

        def go(state: str) -> None:
            m.d.comb += timer.restart.eq(1)
            m.next = state

        @contextmanager
        def when_idle(state: str) -> Iterator[None]:
            with command(state, Command.STATUS, 0):
                with m.If(~spi.received[0] | (spi.received == NO_FLASH) | timer.hung):
                    yield

        with m.FSM() as fsm:
            # The FPGA leaves the flash powered down, and a reset may leave it erasing.
            with command("WAKE", Command.WAKE):
                go("WAKING")
            with m.State("WAKING"):
                with m.If(timer.awake):
                    m.next = "AWAKE"
            with when_idle("AWAKE"):
                m.d.sync += copy.eq(0)
                m.next = "READ"

            with command("READ", Command.READ, *address, 0, 0, 0, 0):
                m.next = "JUDGE"
            with m.State("JUDGE"):
                with m.If(intact & is_listed(found)):
                    with m.If(written == 0):
                        m.d.sync += self.choices.eq(found)
                    m.d.sync += self.saved.eq(found == self.choices)
                    m.next = "READY"
                with m.Elif(~copy):
                    m.d.sync += copy.eq(1)
                    m.next = "READ"
                with m.Else():
                    m.next = "READY"

            with m.State("READY"):
                m.d.comb += self.save.ready.eq(1)
                with m.If(self.save.valid):
                    m.d.sync += [self.choices.eq(self.save.payload), self.saved.eq(0)]
                    m.d.sync += [written.eq(0), copy.eq(~copy)]
                    m.next = "ALLOW_ERASE"
            with command("ALLOW_ERASE", Command.WRITE_ENABLE):
                m.next = "ERASE"
            with command("ERASE", Command.ERASE_SECTOR, *address):
                go("ERASING")
            with when_idle("ERASING"):
                m.next = "ALLOW_PROGRAM"
            with command("ALLOW_PROGRAM", Command.WRITE_ENABLE):
                m.next = "PROGRAM"
            with command("PROGRAM", Command.PROGRAM, *address, *HEADER, choices, ~choices):
                go("PROGRAMMING")
            with when_idle("PROGRAMMING"):
                m.d.sync += [written.eq(written + 1), copy.eq(~copy)]
                with m.If(written == 0):
                    m.next = "ALLOW_ERASE"
                with m.Else():
                    m.next = "AWAKE"

        # The record's bytes arrive after the command and the address, each when the next is due.
        with m.If(fsm.ongoing("READ") & spi.send.ready):
            with m.Switch(sent):
                with m.Case(5):
                    m.d.sync += intact.eq(spi.received == HEADER[0])
                with m.Case(6):
                    m.d.sync += intact.eq(intact & (spi.received == HEADER[1]))
                with m.Case(7):
                    m.d.sync += found.eq(spi.received)
                with m.Case(8):
                    m.d.sync += intact.eq(intact & (spi.received == ~found.as_value()))
        return m
