"""The hardware that ISO/IEC 14443-4 adds to the front end: its timers, and the mailbox."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

from ...common.clock import cycles_within
from ...common.timers import Stopwatch, Timebase
from ...microcode import Named, Sequencer
from .. import mailbox
from ..instructions import Op
from ..mailbox import APPLICATION_FLAGS, Mail, Mailbox, MailSource
from ..protocols.iso14443_4 import ATTEMPT_LIMIT, DEFAULT_TB, Session, SessionOp
from .datapath import Datapath

LONGEST_FWT = 1 << 14
"""In ticks, this is the FWT of an FWI of 12. Any longer one outlasts the whole attempt."""


class BlockTransfer:
    """Adds its logic to `m`. `ticks` is the count of the front end's stopwatch."""

    def __init__(self, m: Module, seq: Sequencer, ticks: Value, timebase: Timebase) -> None:
        self._m, self._seq = m, seq
        self.conditions: dict[Named, Value] = {}
        self.operands: dict[Named, Value] = {}

        fwi = Signal(4, reset_less=True)
        exponent = Signal(4, reset_less=True)
        with m.If(seq.strobe(SessionOp.BEGIN_ATTEMPT)):
            m.d.sync += Cat(exponent, fwi).eq(DEFAULT_TB)
        with m.Elif(seq.strobe(SessionOp.TAKE_TB)):
            m.d.sync += Cat(exponent, fwi).eq(seq.port.received)
        with m.Elif(seq.strobe(SessionOp.TAKE_FWI)):
            m.d.sync += exponent.eq(fwi)
        # The FWT and the SFGT are 302 µs times a power of two. Four ticks are 14 % more than
        # 302 µs, so one bit of the stopwatch marks either time, and no comparator is needed.
        taps = Cat(ticks[2:], Const(0, 2), ticks[2 + 4])  # The reserved value 15 counts as 4.
        over = Signal(reset_less=True)
        m.d.sync += over.eq((over | taps.bit_select(exponent, 1)) & ~seq.strobe(Op.RESTART))

        limit = cycles_within(ATTEMPT_LIMIT, timebase.slowest_rate)
        m.submodules.attempt = attempt = Stopwatch({"overdue": limit}, reset_less=True)
        m.d.comb += [
            attempt.tick.eq(timebase.slowest),
            attempt.restart.eq(seq.strobe(SessionOp.BEGIN_ATTEMPT)),
        ]
        self.conditions |= {Session.FWT_OVER: over, Session.OVERDUE: attempt.overdue}

    def add_mailbox(self, datapath: Datapath, new_card: Value, application: Any) -> None:
        m, seq = self._m, self._seq
        m.submodules.mailbox = box = Mailbox()
        mailbox.drive(m, seq, box.card)
        with m.If(seq.strobe(SessionOp.POST_SLOT)):
            m.d.comb += [box.card.post.eq(1), box.card.byte.eq(datapath.byte)]
        with m.If(seq.strobe(SessionOp.TAKE_WTXM)):
            m.d.sync += datapath.valid_bits.eq(seq.port.received)
        wiring.connect(m, application.side, box.application)
        m.d.comb += [
            application.mail.eq(box.mail),
            application.at_end.eq(box.at_end),
            application.turn.eq(box.turn),
            application.new_card.eq(new_card),
            # The chip's own crystal and the card decide when the stopwatch is restarted.
            application.noise.eq(seq.strobe(Op.RESTART)),
        ]
        self.conditions |= dict(zip(APPLICATION_FLAGS, application.flags, strict=True))
        self.conditions |= {
            Mail.AT_END: box.at_end,
            Mail.FULL: box.full,
            Mail.APPLICATIONS_TURN: box.turn,
        }
        self.operands[MailSource.MAIL] = box.mail
