"""Plays a batch's commands on the chip's pins."""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from tagwire.cards.chips.mfrc522.chip import Mfrc522
from tagwire.common.clock import PERIOD_TOLERANCE, cycles
from tagwire.common.spi import SpiController
from tagwire.common.timers import Divider

from .loader import BATCH
from .protocol import BANNER, TICK, Drive, Op


class Player(wiring.Component):
    """SPI runs as fast as a reader's, so wires that are too long for one fail here too."""

    def __init__(self, clock: float) -> None:
        self._clock = clock
        super().__init__({"batch": In(BATCH), "replies": Out(stream.Signature(8))} | Mfrc522.PINS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiController(self._clock)
        m.submodules.divider = divider = Divider(cycles(TICK, self._clock, PERIOD_TOLERANCE))
        miso = Signal()
        m.submodules.synchroniser = cdc.FFSynchronizer(self.rc522_miso, miso)
        drive = Signal(range(2 * Drive.BY_HAND))
        self._join_pins(m, spi.bus, drive)

        address, op, n = self.batch.address, self.batch.command.op, self.batch.command.n
        rounds, laps = Signal(8), Signal(8)
        loop_start = Signal.like(address)
        ticks, timing = Signal(16), Signal()
        m.d.sync += ticks.eq(ticks + (divider.tick & timing))
        m.d.comb += [spi.send.p.data.eq(n), spi.send.p.last.eq(op == Op.SHIFT_LAST)]

        def go_to(target: Value | int) -> None:
            m.d.sync += address.eq(target)
            m.next = "fetch"

        def reply(value: Value) -> None:
            # A copy, since the UART reads it bit by bit and MISO may move meanwhile.
            m.d.sync += self.replies.payload.eq(value)
            m.next = "reply"

        def start_stopwatch() -> None:
            m.d.comb += divider.restart.eq(1)
            m.d.sync += [ticks.eq(0), timing.eq(1)]

        with m.FSM():
            with m.State("idle"):
                m.d.sync += rounds.eq(1)
                with m.If(self.batch.valid):
                    go_to(0)
            with m.State("fetch"):
                m.next = "play"
            with m.State("play"), m.Switch(op):
                with m.Case(Op.IDENTIFY):
                    reply(Const(int.from_bytes(BANNER, "little")).word_select(n[:3], 8))
                with m.Case(Op.ECHO):
                    reply(n)
                with m.Case(Op.REPORT):
                    reply(spi.received)
                with m.Case(Op.SENSE):
                    reply(miso)
                with m.Case(Op.TIME):
                    reply(ticks.word_select(n[0], 8))
                with m.Case(Op.SHIFT, Op.SHIFT_LAST):
                    m.d.comb += spi.send.valid.eq(1)
                    with m.If(spi.send.ready):
                        m.next = "shift"
                with m.Case(Op.DRIVE):
                    m.d.sync += drive.eq(n)
                    go_to(address + 1)
                with m.Case(Op.WAIT):
                    start_stopwatch()
                    m.next = "wait"
                with m.Case(Op.LOOP):
                    start_stopwatch()
                    m.d.sync += [laps.eq(n), loop_start.eq(address + 1)]
                    go_to(address + 1)
                with m.Case(Op.UNTIL_ANY, Op.UNTIL_EQUAL):
                    met = Mux(op == Op.UNTIL_ANY, (spi.received & n).any(), spi.received == n)
                    with m.If(met | (ticks[8:] == laps) | ~timing):
                        m.d.sync += timing.eq(0)
                        go_to(address + 1)
                    with m.Else():
                        go_to(loop_start)
                with m.Default():
                    with m.If((op == Op.END) & (rounds != n)):
                        m.d.sync += rounds.eq(rounds + 1)
                        go_to(0)
                    with m.Else():
                        m.d.comb += self.batch.done.eq(1)
                        m.next = "idle"
            with m.State("reply"):
                m.d.comb += self.replies.valid.eq(1)
                with m.If(self.replies.ready):
                    go_to(address + 1)
            with m.State("shift"), m.If(spi.send.ready):
                go_to(address + 1)
            with m.State("wait"), m.If(ticks[:8] == n):
                go_to(address + 1)
        return m

    def _join_pins(self, m: Module, bus: Any, drive: Value) -> None:
        def high(pin: Drive) -> Value:
            return drive[pin.bit_length() - 1]

        by_hand = high(Drive.BY_HAND)
        m.d.comb += [
            self.rc522_rst_n.eq(high(Drive.RST)),
            self.rc522_cs_n.eq(Mux(by_hand, high(Drive.SDA), bus.cs_n)),
            self.rc522_sck.eq(Mux(by_hand, high(Drive.SCK), bus.sck)),
            self.rc522_mosi.eq(Mux(by_hand, high(Drive.MOSI), bus.mosi)),
            bus.miso.eq(self.rc522_miso),
        ]
