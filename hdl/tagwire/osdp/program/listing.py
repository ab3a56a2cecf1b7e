"""The OSDP listing's own words, and the subroutines that several of its parts share."""

from ...crypto.aes import BLOCK, Mode
from ...crypto.instructions import Address
from ...crypto.listing import MoverListing
from ...microcode import Condition, subroutine
from ...microcode.instructions import Flow
from ..instructions import Flag, Key, Op
from ..memory_map import MEMORY, SCBK, SIZE
from ..profile import Profile
from ..protocol import Nak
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


def take_the_scbk(p: OsdpListing, key: Address) -> None:
    if p.profile.credentials:
        p.copy(BLOCK, key, SCBK)
    else:
        expand_the_scbk(p, key)


def expand_the_scbk(p: OsdpListing, key: Address = SCBK) -> None:
    p.load(key)
    p.cipher(Mode.KEY_EXPANSION, Key.SCBK)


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
