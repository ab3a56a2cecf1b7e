"""The UART transmitter."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import PERIOD_TOLERANCE, check_clock, cycles
from ...common.lookup import select_port
from ...common.timers import Divider
from ...formats.codes import SERIAL, SerialCode

# One 4-bit counter is both the state and the bit index. Positions 0 to 7 are the data bits, and
# the counter wraps into them from START. IDLE and START differ only in bit 0, which `valid` sets.
STOP, IDLE, START = 8, 14, 15


class UartTransmitter(wiring.Component):
    """Sends bytes as 8N1. It reads each bit straight from the stream, so it needs no register.

    Of several `bauds`, `select` chooses.

    Ports:
        bytes_data: the next byte; hold it until it is taken
        bytes_valid, bytes_ready: a byte is taken when both are high, as its stop bit begins
        tx: the serial line, high at rest
        busy: high until the last stop bit has ended
    """

    def __init__(self, clock: float, *bauds: int, inverted: bool = False) -> None:
        self._bit_cycles = [cycles(1 / baud, clock, PERIOD_TOLERANCE) for baud in bauds]
        self._inverted = inverted
        at_rest = Out(1, init=not inverted)
        super().__init__(
            select_port(len(bauds))
            | {"bytes": In(stream.Signature(8)), "tx": at_rest, "busy": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.divider = divider = Divider(*self._bit_cycles)
        if len(self._bit_cycles) > 1:
            m.d.comb += divider.select.eq(self.select)
        position = Signal(4, init=IDLE)
        m.d.comb += [
            self.busy.eq(position != IDLE),
            divider.restart.eq(~self.busy),
            self.bytes.ready.eq(divider.tick & (position == STOP - 1)),
        ]

        with m.If(~self.busy | divider.tick & (position == STOP)):
            m.d.sync += position.eq(IDLE | self.bytes.valid)
        with m.Elif(divider.tick):
            m.d.sync += position.eq(position + 1)

        levels = Cat(self.bytes.payload, Const(-1, START - STOP), Const(0, 1))
        m.d.sync += self.tx.eq((~levels if self._inverted else levels).bit_select(position, 1))
        return m


class Uart(UartTransmitter):
    """Sends bytes as 8N1, at the baud rate of `code`."""

    def __init__(self, clock: float, code: SerialCode = SERIAL, *, inverted: bool = False) -> None:
        super().__init__(check_clock(clock), code.baud, inverted=inverted)
