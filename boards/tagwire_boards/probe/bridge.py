"""The bridge: a serial port on one side, an MFRC522 on the other."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out

from tagwire.cards.chips.mfrc522.chip import Mfrc522
from tagwire.common.spi import forward_pins
from tagwire.formats.codes import SerialCode
from tagwire.serializer.lines.uart import Uart
from tagwire.serializer.lines.uart_receiver import UartReceiver

from .loader import Loader
from .player import Player
from .protocol import BAUD

_BACKLOG = 256


class Bridge(wiring.Component):
    """Runs the batches that come in on `serial_in`, and replies on `serial`.

    The chip is held in reset until a batch releases it. `busy` is high while there is work.
    """

    def __init__(self, clock: float) -> None:
        self._clock = clock
        super().__init__({"serial_in": In(1, init=1), "busy": Out(1)} | Mfrc522.PINS)
        self.serial = Signal(init=1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver = receiver = UartReceiver(self._clock, BAUD)
        # A host's greeting waits here while the last batch of an interrupted host runs out.
        m.submodules.backlog = backlog = fifo.SyncFIFOBuffered(width=8, depth=_BACKLOG)
        m.submodules.loader = loader = Loader()
        m.submodules.player = player = Player(self._clock)
        m.submodules.uart = uart = Uart(self._clock, SerialCode(BAUD))

        wiring.connect(m, backlog.r_stream, loader.bytes)
        wiring.connect(m, loader.batch, player.batch)
        wiring.connect(m, player.replies, uart.bytes)
        forward_pins(m, Mfrc522.PINS, player, self)
        m.d.comb += [
            receiver.rx.eq(self.serial_in),
            backlog.w_data.eq(receiver.data),
            backlog.w_en.eq(receiver.valid),
            self.serial.eq(uart.tx),
            self.busy.eq(backlog.r_rdy | loader.batch.valid | uart.busy),
        ]
        return m
