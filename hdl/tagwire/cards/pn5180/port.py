"""The PN5180's SPI frames and their BUSY handshake, as a port of the sequencer."""

from enum import IntEnum, IntFlag
from typing import Any

from amaranth.hdl import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import fifo, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...common.clock import cycles_over
from ...common.spi import SpiController, spi_pins
from ...common.timers import Divider, Stopwatch, Timebase
from ...controls.inputs import synchronised
from ...sequencer.sequencer import ACCESS
from .registers import BYTE_COUNT, FIELD_IS_ON, FRAME_COUNT, RECORD_BYTES, STATE

PINS = spi_pins("pn5180") | {"pn5180_rst_n": Out(1), "pn5180_busy": In(1)}

HALF_PERIOD = 72e-9
SELECT_SETUP = 10e-6  # NXP gives neither this nor BUSY_LIMIT; drivers allow as much
BUSY_LIMIT = 50e-3
REPLY_BYTES = 4 * RECORD_BYTES


class Do(IntFlag):
    """A write's address. Without any of these, the write only waits for BUSY to fall."""

    SHIFT = 0x01  # the byte out, first opening a frame if there is none
    KEEP = 0x02  # what comes in, in `value`; and drop the last reply
    QUEUE = 0x04  # what comes in, as the next byte of a reply
    END = 0x08  # the frame
    ECHO = 0x10  # the byte, as if it had been read


class Get(IntEnum):
    """A read's address. 0 to 3 are the bytes of `value`."""

    STATE = 4  # of the RF_STATUS in `value`, with FIELD
    LEVEL = 5  # the reply's bytes that are left
    REPLY = 6  # the next of them
    AGAIN = 7  # the byte last read


FIELD = 0x08


class FramePort(wiring.Component):
    """`value` is the last four bytes kept, and `repeated` says that they are the four before.

    `complete` says that the reply has as many bytes as the RX_STATUS in `value` counts, or as fit.
    `records_complete` says the same of several frames. It goes by their count, since the byte count
    may then be 0.

    If BUSY keeps a frame waiting too long, the port closes it, raises `timed_out` until the next
    access, and strobes `abort`. That is also high until the sequencer's ROM is sure to be awake.
    """

    def __init__(self, clock: float, timebase: Timebase) -> None:
        self._clock = clock
        self._timebase = timebase
        super().__init__(
            {"access": In(ACCESS), "run": In(1), "value": Out(32), "abort": Out(1, init=1)}
            | dict.fromkeys(("repeated", "complete", "records_complete", "timed_out"), Out(1))
            | PINS
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        access, value, cs_n = self.access, self.value, self.pn5180_cs_n
        busy = synchronised(m, self.pn5180_busy)
        m.submodules.spi = spi = SpiController(self._clock, HALF_PERIOD)
        m.submodules.setup = setup = Divider(cycles_over(SELECT_SETUP, self._clock))
        m.submodules.patience = patience = Stopwatch(
            {"awake": 2, "over": cycles_over(BUSY_LIMIT, self._timebase.slow_rate) + 1}
        )
        dropping = Signal()
        reply = fifo.SyncFIFOBuffered(width=8, depth=REPLY_BYTES + 1)
        m.submodules.reply = ResetInserter(dropping)(reply)

        # Registered, to keep the ROM out of this block's paths.
        address, reading = Signal.like(access.address), Signal()
        m.d.sync += [address.eq(access.address), reading.eq(access.reading)]

        def asked(to: Do) -> Any:
            return address[to.bit_length() - 1]

        def give_up_in_time() -> None:
            with m.If(patience.over):
                m.d.sync += [cs_n.eq(1), self.timed_out.eq(1), self.abort.eq(1)]
                m.next = "ABORT"

        with m.FSM():
            with m.State("ABORT"):
                with m.If(patience.awake):
                    m.d.sync += self.abort.eq(0)
                    m.next = "IDLE"
            with m.State("IDLE"):
                m.d.comb += patience.restart.eq(1)
                with m.If(access.valid):
                    m.d.sync += self.timed_out.eq(0)
                    m.next = "DECODE"
            with m.State("DECODE"):
                with m.If(reading):
                    self._read(m, address, reply)
                    m.next = "DONE"
                with m.Elif(asked(Do.ECHO)):
                    m.d.sync += access.received.eq(access.data)
                    m.next = "DONE"
                with m.Elif(cs_n):
                    m.next = "AWAIT_FREE"
                with m.Elif(asked(Do.SHIFT)):
                    m.next = "SEND"
                with m.Else():
                    m.next = "SHIFT"
            with m.State("AWAIT_FREE"):
                m.d.comb += setup.restart.eq(1)
                with m.If(~busy & asked(Do.SHIFT)):
                    m.d.sync += [cs_n.eq(0), self.repeated.eq(1)]
                    m.next = "SET_UP"
                with m.Elif(~busy):
                    m.next = "DONE"
                with m.Else():
                    give_up_in_time()
            with m.State("SET_UP"):
                with m.If(setup.tick):
                    m.next = "SEND"
            with m.State("SEND"):
                m.d.comb += spi.send.valid.eq(1)
                with m.If(spi.send.ready & (address == Do.SHIFT)):
                    m.d.comb += access.done.eq(1)  # the next byte is fetched as this one goes out
                    m.next = "IDLE"
                with m.Elif(spi.send.ready):
                    m.next = "SHIFT"
            with m.State("SHIFT"):
                with m.If(spi.send.ready):
                    m.d.comb += reply.w_en.eq(asked(Do.QUEUE))
                    with m.If(asked(Do.KEEP)):
                        m.d.sync += value.eq(Cat(value[8:], spi.received))
                        m.d.sync += self.repeated.eq(self.repeated & (value[:8] == spi.received))
                    with m.If(asked(Do.END)):
                        m.next = "AWAIT_BUSY"
                    with m.Else():
                        m.next = "DONE"
            with m.State("AWAIT_BUSY"):
                with m.If(busy):
                    m.d.sync += cs_n.eq(1)
                    m.next = "DONE"
                with m.Else():
                    give_up_in_time()
            with m.State("DONE"):
                m.d.comb += access.done.eq(1)
                m.next = "IDLE"

        frames = value[FRAME_COUNT]
        all_bytes = reply.level == value[BYTE_COUNT]
        all_records = reply.level[exact_log2(RECORD_BYTES) :] == frames
        m.d.sync += [
            dropping.eq(spi.send.valid & asked(Do.KEEP)),
            self.complete.eq(all_bytes | ~reply.w_rdy),
            self.records_complete.eq(Mux(frames.any(), all_records, all_bytes) | ~reply.w_rdy),
        ]
        m.d.comb += [
            patience.tick.eq(self._timebase.slow),
            spi.send.p.data.eq(access.data),
            reply.w_data.eq(spi.received),
            spi.bus.miso.eq(self.pn5180_miso),
            self.pn5180_sck.eq(spi.bus.sck),
            self.pn5180_mosi.eq(spi.bus.mosi),
            self.pn5180_rst_n.eq(self.run),
        ]
        return m

    def _read(self, m: Module, address: Signal, reply: fifo.SyncFIFOBuffered) -> None:
        received, value = self.access.received, self.value
        with m.Switch(address[:3]):
            with m.Case(*range(4)):
                m.d.sync += received.eq(value.word_select(address[:2], 8))
            with m.Case(Get.STATE):
                m.d.sync += received.eq(Cat(value[STATE], (value & FIELD_IS_ON).any()))
            with m.Case(Get.LEVEL):
                m.d.sync += received.eq(reply.level)
            with m.Case(Get.REPLY):
                m.d.comb += reply.r_en.eq(1)
                m.d.sync += received.eq(reply.r_data)
