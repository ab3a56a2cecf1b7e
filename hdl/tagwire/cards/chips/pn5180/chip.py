"""The PN5180 as a front end's chip: its pins and its logic."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring

from ....common.timers import Timebase, registered
from ....microcode import Sequencer
from ...chip import Chip, Driver, Hookup
from ...instructions import Cond
from .commands import ChipOp, Operand, Status
from .driver import Pn5180Driver
from .port import PINS, FramePort
from .registers import RX_COLL_POS


class Pn5180(Chip):
    PINS = PINS
    READ_CYCLES = 16_000

    def driver(self) -> Driver:
        return Pn5180Driver()

    def hook_up(
        self, m: Module, seq: Sequencer, valid_bits: Value, clock: float, timebase: Timebase
    ) -> Hookup:
        m.submodules.port = port = FramePort(clock, timebase)
        wiring.connect(m, seq.port, port.access)
        # RX_COLL_POS counts from the start of the byte in which the reply began (table 93).
        collided = Signal(8, reset_less=True)
        with m.If(seq.strobe(ChipOp.LOCATE)):
            m.d.sync += collided.eq(port.value[RX_COLL_POS] + (valid_bits & 0x18))
        before = registered(m, "before_collision", valid_bits[:5] < collided[:5])
        odd_bits = valid_bits[:3]
        return Hookup(
            port,
            {
                Cond.BEFORE_COLLISION: before,
                Status.IN_LEVEL: collided < 32,
                Status.REPEATED: port.repeated,
                Status.COMPLETE: port.complete,
                Status.RECORDS_COMPLETE: port.records_complete,
                Status.TIMED_OUT: port.timed_out,
            },
            {
                Operand.ODD_BITS: odd_bits,
                Operand.ALIGN_0: odd_bits << 6,
                Operand.ALIGN_1: odd_bits >> 2,
            },
            port.abort,
        )
