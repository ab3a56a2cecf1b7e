"""The PN5180 as a front end's chip: its pins and its logic."""

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring

from ...common.timers import Timebase
from ...sequencer.sequencer import Sequencer
from ..chip import Chip, Driver, Hookup
from ..datapath import registered
from ..instructions import Cond
from .commands import LOCATE, Operand, Status
from .driver import Pn5180Driver
from .port import PINS, FramePort
from .registers import COLLISION_POSITION


class Pn5180(Chip):
    PINS = PINS
    READ_CYCLES = 16_000

    def driver(self) -> Driver:
        return Pn5180Driver()

    def hook_up(
        self, m: Module, seq: Sequencer, known: Value, clock: float, timebase: Timebase
    ) -> Hookup:
        m.submodules.port = port = FramePort(clock, timebase)
        wiring.connect(m, seq.port, port.access)
        # The chip counts from the start of the byte in which the reply began.
        collided = Signal(8, reset_less=True)
        with m.If(seq.strobe(LOCATE)):
            m.d.sync += collided.eq(port.value[COLLISION_POSITION] + (known & 0x18))
        odd_bits = known[:3]
        return Hookup(
            port,
            {
                Cond.BEFORE_COLLISION: registered(m, "before_collision", known[:5] < collided[:5]),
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
