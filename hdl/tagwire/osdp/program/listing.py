"""The OSDP listing's own words, and the subroutines that several of its parts share."""

from ...crypto.instructions import Address, Operand
from ...crypto.listing import MoverListing
from ...microcode import Condition, subroutine
from ...microcode.instructions import Flow
from ..instructions import Flag, Op
from ..memory_map import MEMORY, SIZE
from ..profile import Profile
from ..protocol import Nak
from ..record import COUNT_BYTES
from .labels import NAK, REFUSE

SENT = Flag.CARD_SENT, Flag.TAMPER_SENT, Flag.POWER_UP_SENT


class OsdpListing(MoverListing):
    def __init__(self, profile: Profile) -> None:
        super().__init__(MEMORY)
        self.profile = profile

    def nak(self, reason: Nak, condition: Condition = Flow.ALWAYS) -> None:
        self.jump(NAK[reason], condition)

    def refuse(self, reason: Nak, condition: Condition = Flow.ALWAYS) -> None:
        """End any session, and send the NAK in clear."""
        self.jump(REFUSE[reason], condition)

    def expect_size(self, size: int) -> None:
        self.nak(Nak.BAD_LENGTH, ~self.peek(SIZE, expect=size))


@subroutine
def end_the_session(p: OsdpListing) -> None:
    """The last reply can no longer be confirmed, so what it reported will be sent again."""
    p.clear(Flag.SESSION, Flag.CHALLENGED, *SENT)


@subroutine
def confirm_the_last_reply(p: OsdpListing) -> None:
    """The next SQN shows that the panel has the last reply, so its reports can be dropped."""
    with p.when(Flag.CARD_SENT):
        p.do(Op.RELEASE_CARD)
    with p.when(Flag.TAMPER_SENT):
        p.do(Op.RELEASE_TAMPER)
    with p.when(Flag.POWER_UP_SENT):
        p.set(Flag.POWER_UP_REPORTED)
    p.clear(*SENT)


@subroutine
def count_down(p: OsdpListing, count: Address) -> None:
    p.source(count)
    p.target(count)
    _subtract_one(p)


@subroutine
def _subtract_one(p: OsdpListing) -> None:
    """There is no adder, so each byte passes through LEFT. Running out there is a borrow."""
    with p.repeat(COUNT_BYTES):
        p.get()
        p.left(Operand.RECEIVED)
        with p.when(~p.drop(1)):
            p.put(Operand.LEFT)
            p.jump(p.exit)
        p.put(0xFF)
