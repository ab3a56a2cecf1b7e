"""Keeps the settings in SPI flash."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth.hdl import Array, Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..common.clock import cycles_over
from ..common.lookup import lookup
from ..common.spi import SPI_BUS, SpiController
from ..common.timers import Stopwatch, Timebase
from .commands import BUSY_LIMIT, WAKE_TIME, Command, Status
from .diagnosis import Diagnosis
from .record import ADDRESSES, CHOICES, HEADER, is_listed

STEADY_TIME = 2e-3  # BUSY must read 0 for this long, which noise on a floating MISO cannot do.
START_UP_LIMIT = 95e-3  # This leaves time to read a first card within 120 ms of reset.


class FlashStore(wiring.Component):
    """Loads `choices` after reset: from the first good copy of the record, else the defaults.

    A flash that does not answer is not taken for a blank one. It is retried until it answers or
    `save` supplies choices, and only then does `known` rise. `overdue` rises if the retries outlast
    START_UP_LIMIT. With `fail_closed`, a lost record or a later version's is retried likewise.

    `save` takes new choices when the store is ready. It rewrites the copy that is not in use and
    then the other, so that a good record, old or new, exists at every instant. When it is ready
    again, `saved` says whether the new record read back.
    """

    def __init__(self, clock: float, timebase: Timebase, *, fail_closed: bool = False) -> None:
        self._clock = clock
        self._fail_closed = fail_closed
        self._timebase = timebase
        super().__init__(
            {
                "bus": Out(SPI_BUS),
                "save": In(stream.Signature(CHOICES)),
                "choices": Out(CHOICES),
                "saved": Out(1),
                "known": Out(1),
                "overdue": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiController(self._clock)
        wiring.connect(m, wiring.flipped(self.bus), spi.bus)
        rate = self._timebase.medium_rate
        awake, steady = (cycles_over(time, rate) + 1 for time in (WAKE_TIME, STEADY_TIME))
        m.submodules.pause = pause = Stopwatch({"awake": awake, "steady": steady})
        m.submodules.timer = timer = Stopwatch(
            {"late": cycles_over(START_UP_LIMIT, rate), "hung": cycles_over(BUSY_LIMIT, rate)}
        )
        m.d.comb += [pause.tick.eq(self._timebase.medium), timer.tick.eq(self._timebase.medium)]

        sent = Signal(4)  # This counts the bytes of the current instruction.
        copy = Signal()
        written = Signal(range(len(ADDRESSES) + 1))
        found = Signal(CHOICES)
        intact = Signal()
        miso_was_high = Signal()
        busy, floating = spi.received[0], spi.received == Status.NO_FLASH
        address = [
            lookup(copy, [address >> shift & 0xFF for address in ADDRESSES]) for shift in (16, 8, 0)
        ]
        choices = self.choices.as_value()
        good, answered = intact & is_listed(found), miso_was_high & ~busy
        first_is_good = Signal()
        first_is_unfinished = Signal()
        looked_unused = Signal()
        if self._fail_closed:
            m.submodules.diagnosis = diagnosis = Diagnosis()
            m.d.comb += [diagnosis.byte.eq(spi.received), diagnosis.choices.eq(found)]

        @contextmanager
        def command(state: str, *octets: Value | int) -> Iterator[None]:
            """Add a state that sends `octets`. The body runs when the last one's reply is in."""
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

        def go(state: str, stopwatch: Stopwatch) -> None:
            m.d.comb += stopwatch.restart.eq(1)
            m.next = state

        def take_choices() -> None:
            m.d.comb += self.save.ready.eq(1)
            with m.If(self.save.valid):
                m.d.sync += [self.choices.eq(self.save.payload), self.known.eq(1)]
                m.d.sync += [self.saved.eq(0), written.eq(0), copy.eq(~copy)]
                m.next = "WRITE_ENABLE_ERASE"

        @contextmanager
        def when_idle(state: str) -> Iterator[None]:
            with command(state, Command.STATUS, 0):
                with m.If(~busy | floating | timer.hung):
                    yield

        # When either function below starts over, it leaves `copy` at the damaged or newer copy. A
        # save rewrites that one last, so a power cut cannot make the flash look valid or unused.

        def check_both_copies() -> None:
            m.d.sync += first_is_good.eq(good & ~copy)
            with m.If(diagnosis.later):
                m.d.sync += copy.eq(copy)
                m.next = "RELEASE_POWER_DOWN"
            with m.Elif(~copy):
                m.d.sync += [first_is_unfinished.eq(diagnosis.unfinished & ~intact), copy.eq(1)]
                m.next = "READ_DATA"
            with m.Elif(first_is_good):
                m.d.sync += copy.eq(0)
                m.next = "READY"

        def require_unused_flash() -> None:
            """Start over unless copy 1 is blank and copy 0 is at most partly programmed, as an
            interrupted first save leaves them. Two passes must agree, in case of noise."""
            unused = answered & first_is_unfinished & diagnosis.blank
            m.d.sync += looked_unused.eq(unused)
            with m.If(~(unused & looked_unused)):
                m.d.sync += copy.eq(~diagnosis.blank)
                m.next = "RELEASE_POWER_DOWN"

        with m.FSM() as fsm:
            # The FPGA leaves the flash powered down, and hands over its pins some time later.
            with command("RELEASE_POWER_DOWN", Command.WAKE):
                m.d.sync += [self.overdue.eq(timer.late), miso_was_high.eq(0)]
                go("WAKING", pause)
            with m.State("WAKING"):
                with m.If(pause.awake):
                    go("POLL_BUSY", pause)
                    with m.If(self.overdue):
                        take_choices()
            with command("POLL_BUSY", Command.STATUS, 0):
                with m.If(floating | busy & timer.hung):
                    m.next = "RELEASE_POWER_DOWN"
                with m.Elif(busy):  # An erase begun before our reset may still be running.
                    go("POLL_BUSY", pause)
                with m.Elif(pause.steady):
                    m.d.sync += copy.eq(0)
                    m.next = "READ_DATA"

            with command("READ_DATA", Command.READ, *address, 0, 0, 0, 0):
                m.next = "CHECK_RECORD"
            with m.State("CHECK_RECORD"):
                with m.If(good):
                    with m.If((written == 0) & ~first_is_good):
                        m.d.sync += self.choices.eq(found)
                    m.d.sync += self.saved.eq(found == self.choices)
                    m.next = "READY"
                with m.Elif(~copy):
                    m.d.sync += copy.eq(1)
                    m.next = "READ_DATA"
                with m.Else():
                    m.next = "NO_RECORD"
                if self._fail_closed:
                    with m.If(~self.known):
                        check_both_copies()
            # A stuck MISO could pass for a blank flash, so it must have been both high and low.
            with command("NO_RECORD", Command.STATUS, 0):
                with m.If(self.known | answered):
                    m.next = "READY"
                with m.Else():
                    m.next = "RELEASE_POWER_DOWN"
                if self._fail_closed:
                    with m.If(~self.known):
                        require_unused_flash()

            with m.State("READY"):
                m.d.sync += self.known.eq(1)
                take_choices()
            with command("WRITE_ENABLE_ERASE", Command.WRITE_ENABLE):
                m.next = "SECTOR_ERASE"
            with command("SECTOR_ERASE", Command.ERASE_SECTOR, *address):
                go("ERASING", timer)
            with when_idle("ERASING"):
                m.next = "WRITE_ENABLE_PROGRAM"
            with command("WRITE_ENABLE_PROGRAM", Command.WRITE_ENABLE):
                m.next = "PAGE_PROGRAM"
            with command("PAGE_PROGRAM", Command.PROGRAM, *address, *HEADER, choices, ~choices):
                go("PROGRAMMING", timer)
            with when_idle("PROGRAMMING"):
                m.d.sync += [written.eq(written + 1), copy.eq(~copy)]
                with m.If(written == 0):
                    m.next = "WRITE_ENABLE_ERASE"
                with m.Else():
                    m.d.sync += copy.eq(0)
                    m.next = "READ_DATA"

        with m.If(fsm.ongoing("READ_DATA") & self.bus.sck & self.bus.miso):
            m.d.sync += miso_was_high.eq(1)
        # Read Data and its address take four bytes, so the record arrives as `sent` is 5 to 8.
        with m.If(fsm.ongoing("READ_DATA") & spi.send.ready):
            with m.Switch(sent):
                with m.Case(5):
                    m.d.sync += intact.eq(spi.received == HEADER[0])
                with m.Case(6):
                    m.d.sync += intact.eq(intact & (spi.received == HEADER[1]))
                with m.Case(7):
                    m.d.sync += found.eq(spi.received)
                with m.Case(8):
                    m.d.sync += intact.eq(intact & (spi.received == ~found.as_value()))
            if self._fail_closed:
                m.d.comb += diagnosis.place.eq(Cat(sent == count for count in range(5, 9)))
        return m
