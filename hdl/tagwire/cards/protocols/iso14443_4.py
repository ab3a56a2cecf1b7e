"""Listing: ISO/IEC 14443-4, which carries an application's commands to a selected type A card.

It uses no CID and no NAD. The count of valid bits is free here, so it counts the frame waiting
times (FWT) that are left for a reply.
"""

from enum import Enum, IntEnum, auto

from ...microcode import Condition, Constant, Label, subroutine
from ..chip import REPLIED, Driver
from ..instructions import UID_SLOTS, Cond, Op, Source, after
from ..listing import MISS, RESET
from ..mailbox import Mail, MailOp, MailSource

ATTEMPT_LIMIT = 1.85  # With DESELECT and a reset of the field, an attempt then ends within 2 s.
RETRIES = 2
RATS, FSD_64_CID_0 = Constant(0xE0, "RATS"), Constant(0x50, "FSD_64_CID_0")
DEFAULT_TB = 0x40  # FWI 4 and SFGI 0
MARGIN_OVER = after(11e-3, "MARGIN_OVER")
"""This follows the FWT. It covers our longest frame, 3.6 ms of tolerance, and the reply. Alone, it
covers the 4.8 ms that the ATS or the echo of DESELECT may take."""


class Pcb(IntEnum):
    """Protocol control bytes, with the block number 0."""

    I_BLOCK = 0x02
    R_ACK = 0xA2
    R_NAK = 0xB2
    S_DESELECT = 0xC2
    S_WTX = 0xF2


NUMBER, CHAINING = Constant(0x01, "BLOCK_NUMBER"), Constant(0x10, "CHAINING")
HAS_TA, HAS_TB = Constant(0x10, "TA_FOLLOWS"), Constant(0x20, "TB_FOLLOWS")


class Session(Condition, Enum):
    CAPABLE = auto()  # The SAK says that the card speaks this protocol.
    ACTIVATED = auto()  # A card may have taken RATS, and would then ignore every request.
    UNCONFIRMED = auto()  # The held card has been read, but has not echoed its DESELECT.
    BLOCK_NUMBER = auto()
    CHAINED = auto()  # The reply is coming in several blocks.

    FWT_OVER = auto()  # This and the next are timers. Until TAKE_FWI, this one times the SFGT.
    OVERDUE = auto()


class SessionOp(Enum):
    BEGIN_ATTEMPT = auto()  # Restart OVERDUE, and take DEFAULT_TB.
    TAKE_TB = auto()  # The byte last read has the FWI and the SFGI.
    TAKE_FWI = auto()
    TAKE_WTXM = auto()  # Load the count of valid bits from the byte last read.
    POST_SLOT = auto()


DESELECT = Label("DESELECT")
_DAMAGED, _SEND_I_BLOCK, _SEND_R_ACK = map(Label, ("no good block", "send I-block", "send R(ACK)"))


def post_level(p: Driver, *, incomplete: Condition) -> None:
    """Add the cascade level that has just been selected to the UID that the application gets."""
    with p.when(Cond.FIRST_LEVEL):
        p.do(MailOp.REWIND)
    with p.when(~incomplete):  # Otherwise slot 0 holds the cascade tag.
        p.on_slot(SessionOp.POST_SLOT, 0)
    for slot in UID_SLOTS[1:]:
        p.on_slot(SessionOp.POST_SLOT, slot)


def converse(p: Driver, *, pass_over: Label) -> None:
    """Go on only if the application grants the selected card's number. DESELECT must follow."""
    granted, refused = Label("granted"), Label("refused")
    p.jump(pass_over, ~Session.CAPABLE)
    p.do(SessionOp.BEGIN_ATTEMPT)
    p.set(Mail.NEW_CARD)
    p.clear(Session.BLOCK_NUMBER, Session.CHAINED)
    p.do(Op.CLEAR_TRIES)

    ask = p.label("ask the application")
    p.do(MailOp.HAND_OVER)
    waiting = p.label("await the application")
    p.jump(RESET, ~Cond.FIELD)
    p.jump(refused, Session.OVERDUE)
    p.jump(waiting, Mail.APPLICATIONS_TURN)
    p.jump(granted, Mail.GRANTED)
    p.jump(refused, ~Mail.COMMAND)
    with p.when(Mail.NEW_CARD):
        _activate(p)
    _exchange(p, answered=ask)

    p.label(refused)
    p.jump(DESELECT, Session.ACTIVATED)
    p.jump(pass_over)
    p.label(granted)
    p.clear(Session.ACTIVATED)
    p.set(Session.UNCONFIRMED)


def deselect(p: Driver, *, pass_over: Label, done: Label) -> None:
    """Its echo shows that the card has halted. Without one, `free_stranded_cards` sees to it."""
    unanswered = Label("no echo")
    p.label(DESELECT)
    p.do(Op.CLEAR_TRIES)
    again = p.label("send DESELECT")
    p.do(Op.CLEAR_VALID_BITS)
    p.open_block()
    p.send(Pcb.S_DESELECT)
    _transceive(p)
    p.jump(unanswered, ~REPLIED)
    p.expect_bytes(3, otherwise=unanswered)
    p.clear(Session.UNCONFIRMED)
    p.jump(done, ~Session.ACTIVATED)
    p.clear(Session.ACTIVATED)
    p.jump(pass_over)

    p.label(unanswered)
    p.jump(MISS, Cond.RETRIES_EXHAUSTED)  # A miss also lets another card win the next search.
    p.do(Op.COUNT_TRY)
    p.jump(again)


def free_stranded_cards(p: Driver) -> None:
    """Drop the field for a card that may still be activated.

    That would give a random ID another value, and the card would be sent twice. So a card that has
    been read is first given the chance to show that only its echo was lost.
    """
    p.jump(RESET, Session.ACTIVATED)
    with p.when(Session.UNCONFIRMED):
        p.jump(RESET, Cond.CARD_LOST)


def _activate(p: Driver) -> None:
    p.set(Session.ACTIVATED)
    p.do(Op.CLEAR_VALID_BITS)
    p.open_block()
    p.send(RATS, FSD_64_CID_0)
    _receive_first_byte(p)
    _receive_byte(p)  # This is T0.
    with p.when(~p.test(0x0C)):  # We do not chain, so the FSCI must be 3 or more, for 40 bytes.
        for bit in 0x02, 0x01:
            with p.when(~p.test(bit)):
                p.do(Op.ADD_VALID_BIT)  # This notes the refusal, since DESELECT must wait too.
    with p.when(p.test(HAS_TB)):
        with p.when(p.test(HAS_TA)):
            _receive_byte(p)
        _receive_byte(p)
        p.do(SessionOp.TAKE_TB)
    _receive_the_rest(p)

    p.do(Op.RESTART)
    waiting = p.label("await the SFGT")
    _stop_if_unwanted(p)
    p.jump(MISS, Session.OVERDUE)
    p.jump(waiting, ~Session.FWT_OVER)
    p.jump(DESELECT, p.is_valid(0))
    p.do(SessionOp.TAKE_FWI)
    p.clear(Mail.NEW_CARD)


def _exchange(p: Driver, *, answered: Label) -> None:
    """Send the application's command, and collect the reply for it."""
    sent, listen = Label("command written"), Label("listen")
    p.label(_SEND_I_BLOCK)
    p.clear(Session.CHAINED)
    p.do(MailOp.REWIND)
    _open(p, Pcb.I_BLOCK)
    next_byte = p.label("write the command")
    p.jump(sent, Mail.AT_END)
    p.send(MailSource.MAIL)
    p.do(MailOp.NEXT_BYTE)
    p.jump(next_byte)

    p.label(_DAMAGED)  # The card answers an R-block with its last block, or else with an R(ACK).
    p.jump(MISS, Session.OVERDUE)  # The card may yet reply, so only dropping the field is safe.
    p.jump(DESELECT, Mail.NEW_CARD)
    p.jump(DESELECT, Cond.RETRIES_EXHAUSTED)
    p.do(Op.COUNT_TRY)
    p.do(Op.RESTART)
    p.check()  # A fault of the chip's must not have to wait for every retry's FWT.
    with p.when(Session.CHAINED):
        p.label(_SEND_R_ACK)
        _open(p, Pcb.R_ACK)
        p.jump(listen)
    _open(p, Pcb.R_NAK)
    p.label(sent)
    p.do(MailOp.REWIND)

    p.label(listen)
    _receive_first_byte(p)
    p.jump(DESELECT, Session.OVERDUE)
    p.jump(_DAMAGED, p.test(0x0C))  # We gave no CID and no NAD.
    p.jump(_DAMAGED, ~p.test(0x02))
    with p.when(p.test(0x80)):
        with p.when(p.test(0x40)):
            _grant_more_time(p)
            p.jump(listen)
        _send_again_if_missed(p)
    p.jump(_DAMAGED, p.test(0x60))
    _expect_number(p, ours=True)
    with p.when(p.test(CHAINING)):
        p.set(Session.CHAINED)
        _accept_i_block(p)
        p.jump(_SEND_R_ACK)
    _accept_i_block(p)
    p.jump(answered)


def _grant_more_time(p: Driver) -> None:
    for bit in 0x20, 0x10:
        p.jump(_DAMAGED, ~p.test(bit))
    _receive_byte(p)
    p.do(SessionOp.TAKE_WTXM)
    _receive_the_rest(p)
    p.do(Op.CLEAR_TRIES)
    p.open_block()
    p.send(Pcb.S_WTX, Source.VALID_BITS)


def _send_again_if_missed(p: Driver) -> None:
    """Only an R(ACK) with the other number shows that. Otherwise the command could run twice."""
    p.jump(_DAMAGED, Session.CHAINED)
    p.jump(_DAMAGED, p.test(Pcb.R_NAK ^ Pcb.R_ACK))
    _expect_number(p, ours=False)
    _receive_the_rest(p)
    p.jump(_SEND_I_BLOCK)


def _expect_number(p: Driver, *, ours: bool) -> None:
    odd = p.test(NUMBER)
    with p.when(Session.BLOCK_NUMBER):
        p.jump(_DAMAGED, ~odd if ours else odd)
    with p.when(~Session.BLOCK_NUMBER):
        p.jump(_DAMAGED, odd if ours else ~odd)


def _accept_i_block(p: Driver) -> None:
    _receive_the_rest(p)
    p.do(Op.CLEAR_TRIES)
    _toggle_the_number(p)


@subroutine
def _toggle_the_number(p: Driver) -> None:
    with p.when(Session.BLOCK_NUMBER):
        p.clear(Session.BLOCK_NUMBER)
        p.jump(p.exit)
    p.set(Session.BLOCK_NUMBER)


def _open(p: Driver, pcb: Pcb) -> None:
    """Begin a block whose reply has one FWT."""
    p.do(Op.CLEAR_VALID_BITS)
    p.do(Op.ADD_VALID_BIT)
    p.open_block()
    for number, chosen in enumerate((~Session.BLOCK_NUMBER, Session.BLOCK_NUMBER)):
        with p.when(chosen):
            p.send(Constant(pcb | number, f"{pcb.name} {number}"))


def _stop_if_unwanted(p: Driver) -> None:
    """The card chooses how long a wait lasts, but the inputs must act at once."""
    p.jump(RESET, ~Cond.POWER)
    p.jump(RESET, ~Cond.FIELD)


@subroutine
def _transceive(p: Driver) -> None:
    def keep_waiting(loop: Label) -> None:
        _stop_if_unwanted(p)
        with p.when(~Session.OVERDUE), p.when(p.is_valid(0)):
            p.jump(loop, ~Session.FWT_OVER)
            p.do(Op.DROP_VALID_BIT)
            p.do(Op.RESTART)
        p.jump(loop, ~MARGIN_OVER)

    p.close_block(keep_waiting)


def _receive_first_byte(p: Driver) -> None:
    _transceive(p)
    p.jump(_DAMAGED, ~REPLIED)
    p.jump(_DAMAGED, p.rx_error())
    p.jump(_DAMAGED, p.partial_byte())
    p.do(Op.CLEAR_CHECKS)
    _receive_byte(p)


def _only_the_crc_is_left(p: Driver, then: Label, *, short: Label) -> None:
    p.jump(then, p.remaining(2))
    p.jump(short, ~p.test(0xFE))  # The byte last read is the count of those that remain.


@subroutine
def _receive_byte(p: Driver) -> None:
    _only_the_crc_is_left(p, _DAMAGED, short=_DAMAGED)
    p.receive()


@subroutine
def _receive_the_rest(p: Driver) -> None:
    """Post the block's bytes, and return only if its CRC is good."""
    check, spoilt = Label("check the CRC"), Label("spoilt")
    next_byte = p.label("post a byte")
    _only_the_crc_is_left(p, check, short=spoilt)
    p.receive()
    p.do(MailOp.POST)
    p.jump(next_byte, ~Mail.FULL)
    p.jump(DESELECT)

    p.label(check)
    p.receive_bytes(2)
    with p.when(~Cond.CRC_GOOD):
        p.label(spoilt)
        p.jump(DESELECT, Session.CHAINED)  # The mailbox cannot drop just this block of a chain.
        p.jump(_DAMAGED)
    p.do(Op.DEFER_REFRESH)
