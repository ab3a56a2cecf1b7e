"""Where ISO/IEC 14443-4 meets an application, which runs on a sequencer of its own.

The two take turns at one RAM. The front end leaves a reply there, or a new card's UID. The
application answers with its next command, with the card's number, or with a refusal.
"""

from enum import Enum, auto
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..microcode import Condition, Sequencer

MESSAGE_BYTES = 64


class MailOp(Enum):
    """Either side reads and writes at one shared pointer."""

    REWIND = auto()
    NEXT_BYTE = auto()
    POST = auto()  # Write the byte last read, and step past it.
    HAND_OVER = auto()  # End the message at the pointer, rewind, and give the other side its turn.


class Mail(Condition, Enum):
    AT_END = auto()  # The pointer is at the end of the other side's message.
    FULL = auto()
    APPLICATIONS_TURN = auto()
    NEW_CARD = auto()  # This is a flag of the front end.
    READY = auto()  # This and the next two are flags of the application.
    COMMAND = auto()
    GRANTED = auto()  # The message is the card's number, least significant byte first.


class MailSource(Enum):
    MAIL = auto()  # the byte at the pointer


APPLICATION_FLAGS = Mail.READY, Mail.COMMAND, Mail.GRANTED
_STROBES = {op.name.lower(): Out(1) for op in MailOp}
SIDE = wiring.Signature(_STROBES | {"byte": Out(8)})
APPLICATION = wiring.Signature(
    {"side": In(SIDE), "flags": In(len(APPLICATION_FLAGS)), "mail": Out(8)}
    | dict.fromkeys(("at_end", "turn", "new_card", "noise"), Out(1))
)
"""The application, as the front end sees it."""


def drive(m: Module, seq: Sequencer, side: Any) -> None:
    m.d.comb += [getattr(side, op.name.lower()).eq(seq.strobe(op)) for op in MailOp]
    m.d.comb += side.byte.eq(seq.port.received)


class Mailbox(wiring.Component):
    """Each side writes one half and reads the other, so a command can be sent again after a
    damaged reply. A ninth bit marks a message's end, which saves a register for each length."""

    def __init__(self) -> None:
        super().__init__(
            {"card": In(SIDE), "application": In(SIDE), "mail": Out(8)}
            | dict.fromkeys(("at_end", "full", "turn"), Out(1))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        rewind, step, post, hand_over = (
            getattr(self.card, name) | getattr(self.application, name) for name in _STROBES
        )
        pointer = Signal(range(MESSAGE_BYTES + 1), reset_less=True)
        with m.If(rewind | hand_over):
            m.d.sync += pointer.eq(0)
        with m.Else():
            m.d.sync += pointer.eq(pointer + (step | post))
        m.d.sync += self.turn.eq(self.turn ^ hand_over)

        attrs = {"ram_style": "block", "no_rw_check": 1}
        m.submodules.ram = ram = memory.Memory(
            shape=9, depth=2 * MESSAGE_BYTES, init=[], attrs=attrs
        )
        load = ram.read_port()
        store = ram.write_port()
        m.d.comb += [
            store.addr.eq(Cat(pointer[:-1], self.turn)),
            store.data.eq(Cat(Mux(self.turn, self.application.byte, self.card.byte), hand_over)),
            store.en.eq(post | hand_over),
            load.addr.eq(Cat(pointer[:-1], ~self.turn)),
            Cat(self.mail, self.at_end).eq(load.data),
            self.full.eq(pointer[-1]),
        ]
        return m
