"""The PN5180's SPI frames and their BUSY handshake (section 11.4), as a port of the sequencer."""

from enum import IntEnum, IntFlag
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ....common.clock import cycles_over
from ....common.ram import byte_ram
from ....common.spi import SpiController, spi_pins
from ....common.timers import Divider, Stopwatch, Timebase
from ....controls.inputs import synchronised
from ....microcode import ACCESS
from . import registers as bits
from .registers import RECORD_BYTES

PINS = spi_pins("pn5180") | {"pn5180_rst_n": Out(1), "pn5180_busy": In(1)}

HALF_PERIOD = 72e-9  # table 137
SELECT_SETUP = 10e-6  # NXP gives neither this nor BUSY_LIMIT, and other drivers allow as much.
BUSY_LIMIT = 50e-3
REPLY_BYTES = 4 * RECORD_BYTES


class Do(IntFlag):
    """A write's address. Without any of these, the write only waits for BUSY to fall."""

    SHIFT = 0x01  # Shift the byte out. If no SPI frame is open, open one first.
    KEEP = 0x02  # Keep the byte that comes in, in `value`, and drop the last reply.
    QUEUE = 0x04  # Queue the byte that comes in, as the next of a reply.
    END = 0x08  # End the SPI frame.
    ECHO = 0x10  # Take the byte as if it had been read.


class Get(IntEnum):
    """A read's address."""

    BYTE_0, BYTE_1, BYTE_2, BYTE_3 = range(4)  # the bytes of `value`, of which BYTE_3 came last
    STATE = 4  # the TRANSCEIVE_STATE in `value`, with FIELD if the field is on
    LEVEL = 5  # the number of the reply's bytes that are left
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
        m.submodules.busy_timer = busy_timer = Stopwatch(
            {"awake": 2, "over": cycles_over(BUSY_LIMIT, self._timebase.slow_rate) + 1}
        )
        # Each reply starts at the RAM's first byte, so two counters do the work of a FIFO.
        m.submodules.reply = reply = byte_ram(REPLY_BYTES)
        load = reply.read_port()
        store = reply.write_port()
        queued = Signal(range(REPLY_BYTES + 1), reset_less=True)
        taken = Signal.like(queued, name="taken")

        # These are registered, to keep the ROM out of this block's paths.
        address = Signal.like(access.address)
        reading = Signal()
        m.d.sync += [address.eq(access.address), reading.eq(access.reading)]

        def asked(to: Do) -> Any:
            return address[to.bit_length() - 1]

        def give_up_in_time() -> None:
            with m.If(busy_timer.over):
                m.d.sync += [cs_n.eq(1), self.timed_out.eq(1), self.abort.eq(1)]
                m.next = "ABORT"

        with m.FSM():
            with m.State("ABORT"):
                with m.If(busy_timer.awake):
                    m.d.sync += self.abort.eq(0)
                    m.next = "IDLE"
            with m.State("IDLE"):
                m.d.comb += busy_timer.restart.eq(1)
                with m.If(access.valid):
                    m.d.sync += self.timed_out.eq(0)
                    m.next = "DECODE"
            with m.State("DECODE"):
                with m.If(reading):
                    self._read(m, address, queued - taken, load.data)
                    m.d.sync += taken.eq(taken + ((address[:3] == Get.REPLY) & (taken != queued)))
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
                    m.d.comb += access.done.eq(1)  # The next byte is fetched as this one goes out.
                    m.next = "IDLE"
                with m.Elif(spi.send.ready):
                    m.next = "SHIFT"
            with m.State("SHIFT"):
                with m.If(spi.send.ready):
                    m.d.comb += store.en.eq(asked(Do.QUEUE))
                    m.d.sync += queued.eq(queued + asked(Do.QUEUE))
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

        frames = value[bits.RX_NUM_FRAMES_RECEIVED]
        all_bytes = queued == value[bits.RX_NUM_BYTES_RECEIVED]
        all_records = queued[exact_log2(RECORD_BYTES) :] == frames
        with m.If(spi.send.valid & asked(Do.KEEP)):
            m.d.sync += [queued.eq(0), taken.eq(0)]
        m.d.sync += [
            self.complete.eq(all_bytes | queued[-1]),
            self.records_complete.eq(Mux(frames.any(), all_records, all_bytes) | queued[-1]),
        ]
        m.d.comb += [
            busy_timer.tick.eq(self._timebase.slow),
            spi.send.p.data.eq(access.data),
            load.addr.eq(taken),
            store.addr.eq(queued),
            store.data.eq(spi.received),
            spi.bus.miso.eq(self.pn5180_miso),
            self.pn5180_sck.eq(spi.bus.sck),
            self.pn5180_mosi.eq(spi.bus.mosi),
            self.pn5180_rst_n.eq(self.run),
        ]
        return m

    def _read(self, m: Module, address: Signal, level: Value, next_byte: Value) -> None:
        received, value = self.access.received, self.value
        with m.Switch(address[:3]):
            with m.Case(*range(4)):
                m.d.sync += received.eq(value.word_select(address[:2], 8))
            with m.Case(Get.STATE):
                field_is_on = (value & bits.TX_RF_STATUS).any()
                m.d.sync += received.eq(Cat(value[bits.TRANSCEIVE_STATE], field_is_on))
            with m.Case(Get.LEVEL):
                m.d.sync += received.eq(level)
            with m.Case(Get.REPLY):
                m.d.sync += received.eq(next_byte)
