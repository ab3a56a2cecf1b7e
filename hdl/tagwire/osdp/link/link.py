"""The half-duplex line: keeps each command, and lets one reply out when it is our turn."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import cycles_within
from ...common.lookup import select_port
from ...common.ram import byte_ram, read_port
from ...common.timers import Stopwatch, Timebase, reached
from ...serializer.lines.uart import UartTransmitter
from ...serializer.lines.uart_receiver import UartReceiver
from ..protocol import BUFFER, GAP, MARK, REPLY_LIMIT
from .backtrack import Backtrack
from .framer import Framer

# Before a reply, the line must be idle for two character times. Counted in half bits from the
# middle of the stop bit, that is 1 + 40, plus 2 for a mismatch of baud rates.
TURNAROUND = 43
DE_HOLD = 2  # The driver enable falls on the second half-bit tick after our last stop bit.


class Link(wiring.Component):
    """While `listening`, a packet for us is put in the `inbox` and raises `heard`.

    `take` turns that into a `turn`: the right to send one reply. Both fall shortly before OSDP's
    reply time limit, or at the next packet, which may overwrite the inbox, `intact` and `oversize`.

    `reply` takes a packet, to which the link adds the mark byte and the CRC or checksum. Without a
    turn it is discarded, so its source cannot make the link speak out of turn. `select` chooses
    among `bauds`, and `de` is the RS-485 driver enable.
    """

    def __init__(self, clock: float, bauds: Sequence[int], timebase: Timebase) -> None:
        self._clock = clock
        self._bauds = bauds
        self._timebase = timebase
        super().__init__(
            select_port(len(bauds))
            | {"rx": In(1, init=1), "tx": Out(1, init=1), "de": Out(1)}
            | {"address": In(7), "listening": In(1), "take": In(1)}
            | dict.fromkeys(("idle", "heard", "turn", "intact", "oversize"), Out(1))
            | {"inbox": In(read_port(BUFFER)), "reply": In(stream.Signature(8))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.receiver = receiver = UartReceiver(self._clock, *self._bauds)
        m.submodules.uart = uart = UartTransmitter(self._clock, *self._bauds)
        m.submodules.framer = framer = Framer()
        if len(self._bauds) > 1:
            m.d.comb += [receiver.select.eq(self.select), uart.select.eq(self.select)]
        m.d.comb += [
            receiver.rx.eq(self.rx),
            self.tx.eq(uart.tx),
            framer.address.eq(self.address),
            self.idle.eq(receiver.idle),
            self.intact.eq(framer.intact),
            self.oversize.eq(framer.oversize),
        ]

        # The line is half duplex, so replies pass through the same framer, which computes their CRC
        # or checksum and finds their end. That saves a second CRC unit and length counter.
        sent = Signal()
        m.submodules.backtrack = backtrack = Backtrack()
        m.d.comb += [
            backtrack.valid.eq(Mux(self.de, sent, receiver.valid)),
            backtrack.data.eq(Mux(self.de, self.reply.payload, receiver.data)),
            backtrack.again.eq(framer.noise & ~self.de),
            framer.strobe.eq(backtrack.strobe),
            framer.byte.eq(backtrack.byte),
        ]

        m.submodules.ram = ram = byte_ram(BUFFER)
        load = ram.read_port()
        store = ram.write_port()
        m.d.comb += [
            load.addr.eq(self.inbox.address),
            self.inbox.data.eq(load.data),
            store.addr.eq(framer.position),
            store.data.eq(framer.byte),
            store.en.eq(framer.strobe & (framer.started | framer.inside) & ~framer.position[-1]),
        ]

        self._track_turn(m, framer, receiver, reply_ended=self.de & ~uart.busy)
        self._send(m, framer, receiver, uart, sent)
        return m

    def _track_turn(
        self, m: Module, framer: Framer, receiver: UartReceiver, *, reply_ended: Value
    ) -> None:
        rate = self._timebase.medium_rate
        # One timer gives the inter-character timeout (`gap`) and the reply time limit (`late`).
        m.submodules.timeout = timeout = Stopwatch(
            {"gap": cycles_within(GAP, rate), "late": cycles_within(0.97 * REPLY_LIMIT, rate)}
        )
        m.d.comb += [
            timeout.tick.eq(self._timebase.medium),
            timeout.restart.eq(framer.started | framer.inside & (~receiver.idle | framer.strobe)),
            framer.abandon.eq(timeout.gap | reply_ended | ~self.listening),
        ]
        with m.If(self.take):
            m.d.sync += [self.turn.eq(self.heard), self.heard.eq(0)]
        with m.If(framer.ended & framer.ours & ~self.de):
            m.d.sync += self.heard.eq(1)
        with m.If(framer.started | timeout.late | self.de | ~self.listening):
            m.d.sync += [self.heard.eq(0), self.turn.eq(0)]

    def _send(
        self, m: Module, framer: Framer, receiver: UartReceiver, uart: UartTransmitter, sent: Signal
    ) -> None:
        idle_time = Signal(range(TURNAROUND + 1))
        quiet = reached(idle_time, TURNAROUND)
        with m.If(uart.busy | ~self.de & ~receiver.idle):
            m.d.sync += idle_time.eq(0)
        with m.Elif(receiver.half_bit & ~quiet):
            m.d.sync += idle_time.eq(idle_time + 1)

        with m.If(uart.busy):
            m.d.sync += self.de.eq(1)
        with m.Elif(reached(idle_time, DE_HOLD)):
            m.d.sync += self.de.eq(0)

        in_mark = Signal()
        m.d.comb += uart.bytes.payload.eq(
            Mux(in_mark, MARK, Mux(framer.checking, framer.check, self.reply.payload))
        )
        with m.FSM():
            with m.State("LISTEN"):
                m.d.comb += self.reply.ready.eq(~self.turn)
                with m.If(self.reply.valid & self.turn & quiet & receiver.idle):
                    m.next = "MARK"
            with m.State("MARK"):
                m.d.comb += [in_mark.eq(1), uart.bytes.valid.eq(1)]
                with m.If(uart.bytes.ready):
                    m.next = "PACKET"
            with m.State("PACKET"):
                m.d.comb += [
                    uart.bytes.valid.eq(framer.checking | self.reply.valid),
                    sent.eq(uart.bytes.ready),
                    self.reply.ready.eq(sent & ~framer.checking),
                ]
                with m.If(framer.ended | ~uart.busy):
                    m.next = "LISTEN"
