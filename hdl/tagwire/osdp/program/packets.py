"""From waiting for a packet to knowing that it is a new command."""

from ...crypto.instructions import Move, Operand
from ...flash.listing import ask_if_busy
from ...microcode import Label, subroutine
from ..card_queue import CARDS
from ..instructions import Cond, Flag, Op
from ..memory_map import (
    CODE,
    INBOX,
    LAST_COMMAND,
    LENGTH,
    PACKET,
    PACKET_ADDRESS,
    PACKET_CONTROL,
    SECURITY_LENGTH,
    SECURITY_TYPE,
)
from ..protocol import BUFFER, CONFIG_ADDRESS, HEADER, Command, Control, Nak, Reply, Security
from .channel import security_block, take_the_data
from .desfire import serve_the_cards
from .labels import IDLE, OBEY
from .listing import OsdpListing, confirm_the_last_reply, end_the_session
from .replies import notice, send_the_stored_reply
from .settings import erase_the_settings


def packets(p: OsdpListing) -> None:
    _wait(p)
    _take(p)
    _check_the_sqn(p)
    _find_the_code(p)
    _accept(p)


def _wait(p: OsdpListing) -> None:
    p.label(IDLE)
    with p.when(Cond.INSTALL):
        erase_the_settings(p)
    with p.when(Cond.CARD_EXPIRED):
        p.do(Op.RELEASE_CARD)
        with p.when(Flag.CARD_SENT):
            p.clear(Flag.REPLY_STORED, Flag.CARD_SENT)
        p.jump(IDLE)  # The next card may have expired too.
    with p.when(Cond.TIMED_OUT), p.when(Flag.ON_LINE):
        for _ in range(CARDS):
            p.do(Op.RELEASE_CARD)
        p.clear(Flag.ON_LINE)
        _forget_the_exchange(p)
    if p.profile.credentials:
        serve_the_cards(p, p.profile.credentials)
    p.jump(IDLE, ~Cond.HEARD)


def _take(p: OsdpListing) -> None:
    """Work on a copy, since the line could change the inbox after its MAC had passed."""
    p.do(Op.TAKE_TURN)
    p.clear(Flag.TOO_LONG, Flag.BROADCAST, Flag.ENCRYPTED, Flag.COMSET_PENDING)
    p.source(INBOX.at(2))
    p.get()
    p.poke(LENGTH, Operand.RECEIVED)
    with p.when(Cond.OVERSIZE):
        p.set(Flag.TOO_LONG)
        p.poke(LENGTH, BUFFER)
    p.left(LENGTH)
    p.move(Move.COPY_REST, source=INBOX, target=PACKET)
    with p.when(p.peek(PACKET_ADDRESS, expect=CONFIG_ADDRESS)):
        p.set(Flag.BROADCAST)
    p.peek(PACKET_CONTROL)
    p.do(Op.LATCH_CONTROL)
    with p.when(~Cond.INTACT):  # 050-09-17
        p.jump(IDLE, Flag.BROADCAST)  # It may have been meant for another PD.
        notice(p, Reply.NAK, Nak.BAD_CHECK, echo_sqn=True)
    p.jump(IDLE, ~Cond.TURN)  # A new packet ends the turn, and may have spoilt the copy.
    p.do(Op.RESTART_SILENCE)
    p.set(Flag.ON_LINE)


def _check_the_sqn(p: OsdpListing) -> None:
    """Only a new command gets past here (050-09-02, 050-09-19)."""
    restart, new = Label("restart the SQN"), Label("new command")
    p.jump(restart, Cond.SQN_ZERO)
    p.jump(new, Cond.SQN_NEXT)
    with p.when(Cond.SQN_SAME), p.when(Flag.REPLY_STORED):
        p.left(LENGTH)
        with p.when(p.same(None, PACKET, LAST_COMMAND)):
            send_the_stored_reply(p)
    p.peek(PACKET_CONTROL)
    with p.when(p.test(Control.SECURITY_BLOCK)):
        # A panel that has lost its session recovers sooner from NAK 06 than from NAK 04.
        with p.when(~Flag.SESSION):
            p.jump(restart, p.peek(SECURITY_LENGTH, expect=2))
        # A panel that tries another CHLNG may give it the same SQN.
        with p.when(Cond.SQN_SAME):
            p.jump(restart, p.peek(SECURITY_TYPE, expect=Security.SCS_11))
    _forget_the_exchange(p)
    notice(p, Reply.NAK, Nak.BAD_SQN)
    p.label(restart)
    _forget_the_exchange(p)
    p.label(new)


@subroutine
def _forget_the_exchange(p: OsdpListing) -> None:
    """The stored reply goes too, or a retry could fetch a card after its session or its time."""
    p.clear(Flag.REPLY_STORED)
    end_the_session(p)


def _find_the_code(p: OsdpListing) -> None:
    p.poke(CODE, PACKET.at(HEADER))
    p.peek(PACKET_CONTROL)
    with p.when(p.test(Control.SECURITY_BLOCK)):
        p.poke(CODE, PACKET.at(HEADER + 2))
        with p.when(p.peek(SECURITY_LENGTH, expect=3)):
            p.poke(CODE, PACKET.at(HEADER + 3))


def _accept(p: OsdpListing) -> None:
    accept = Label("accept the command")
    with p.when(Flag.ERASING):  # KEYSET and COMSET need the flash.
        with p.when(~p.peek(CODE, expect=Command.KEYSET)):
            p.jump(accept, ~p.peek(CODE, expect=Command.COMSET))
        with p.when(ask_if_busy(p)):
            notice(p, Reply.BUSY)
        p.clear(Flag.ERASING)

    p.label(accept)
    p.do(Op.ACCEPT_SQN)
    p.clear(Flag.REPLY_STORED)
    p.left(LENGTH)
    p.move(Move.COPY_REST, source=PACKET, target=LAST_COMMAND)
    with p.when(~Flag.SESSION):  # In a session, this waits until the MAC has passed.
        confirm_the_last_reply(p)
    p.refuse(Nak.BAD_LENGTH, Flag.TOO_LONG)  # 050-06-01

    p.left(LENGTH)  # From here on, LEFT counts the packet without its CRC or checksum.
    p.drop(1)
    with p.when(Cond.CRC):
        p.drop(1)
    p.peek(PACKET_CONTROL)
    with p.when(~p.test(Control.SECURITY_BLOCK)):
        take_the_data(p, HEADER + 1)
        p.jump(OBEY)
    security_block(p)
