"""Listing: ISO/IEC 14443 type A.

The last card read is *held*: its cascade levels stay in one bank of slots. While it answers, it is
selected directly, which keeps one card chosen among several. After some misses in a row the
sequencer *searches* by anticollision, into the spare bank.
"""

from enum import IntEnum

from ...microcode import Label, subroutine
from ..chip import REPLIED, Driver, Framing
from ..instructions import CLEARLY, REQUEST_GUARD_OVER, UID_SLOTS, Cond, Flag, Held, Op, SumIs
from ..listing import MISS, RESET
from ..mailbox import Mail, MailOp
from ..policy import Policy
from . import cascade, iso14443_4, mifare_classic
from .iso14443_4 import Session


class Command(IntEnum):  # ISO 6.3
    REQA = 0x26
    WUPA = 0x52
    HLTA = 0x50


RANDOM_UID = 0x08  # ISO 6.4.4
DESFIRE_RANDOM_ID = 0x80  # Fixed UIDs start with this too, so it counts only with the SAK 20.

END_OF_TURN = Label("a end of turn")
_POLL, _SEARCH, _LEVEL, _HALT = map(Label, ("poll", "search", "cascade level", "halt"))
_PASS_OVER, _GARBLED, _RETRY = map(Label, ("pass over", "garbled SAK", "retry"))


@subroutine
def read_type_a(p: Driver, policy: Policy) -> None:
    """The stopwatch must have been restarted as the field came on."""
    _call(p, policy)
    _choose(p, policy)
    _identify(p, policy)
    _report(p, policy)
    if policy.secured or policy.reject_random_uids:
        _pass_over(p, policy)
    _failures(p)


def _call(p: Driver, policy: Policy) -> None:
    """Check the chip and call for cards, until one answers."""
    p.label(_POLL)
    if policy.desfire:
        iso14443_4.free_stranded_cards(p)
    with p.when(Cond.REFRESH_DUE):
        # The quiet time that is due goes first, since a slow crystal would make it late.
        p.jump(RESET, ~Flag.QUIET)
    if policy.in_turns:
        _mind_the_turn(p, policy)
    p.check()

    _request(p, Command.WUPA, policy)
    p.clear(Flag.FAULT, Flag.NEW)
    with p.when(~REPLIED):
        p.do(Op.COUNT_MISS)
        if policy.in_turns:
            p.jump(_POLL, Flag.ANSWERED)  # A card that was left READY skips one request (ISO 6.2).
            p.jump(END_OF_TURN)
        else:
            if policy.low_power:
                p.do(Op.POLLED)
                with p.when(Cond.CARD_LOST):
                    p.set(Flag.QUIET)  # A slow card must not wait for the reader to go to sleep.
            p.repeat_or_sleep(_POLL, low_power=policy.low_power)
    if policy.low_power:
        p.do(Op.HEARD)
    if policy.in_turns:
        p.set(Flag.ANSWERED)


def _mind_the_turn(p: Driver, policy: Policy) -> None:
    """Stay with a card that is held or is being authenticated. Others get only a few tries."""
    stay = Label("stay")
    with p.when(~Cond.CARD_LOST):
        if policy.keyed:
            p.jump(stay, Flag.AUTHENTICATING)
        with p.when(Held("a")):
            p.label(stay)
            p.do(Op.CLEAR_TRIES)
            p.set(Flag.ANSWERED)
    p.jump(END_OF_TURN, Cond.RETRIES_EXHAUSTED)
    p.do(Op.COUNT_TRY)


def _request(p: Driver, command: Command, policy: Policy) -> None:
    """Several cards garble the ATQA (ISO 6.4.2), so any reply will do."""

    def guard_time() -> None:
        with p.when(Flag.QUIET):
            p.wait(policy.guard_time(p.QUIET_OVER))
            p.clear(Flag.QUIET)
        p.wait(REQUEST_GUARD_OVER)

    with p.frame(Framing.SHORT, guard_time=guard_time):
        p.send(command)


def _choose(p: Driver, policy: Policy) -> None:
    """Choose between the held card and a search."""
    p.do(Op.FIRST_LEVEL)
    if policy.keyed:
        with p.when(Flag.AUTHENTICATING):
            p.jump(_LEVEL, ~Cond.CARD_LOST)
    p.clear(Flag.SEARCHING, Flag.AUTHENTICATING)
    with p.when(Held("a") if policy.in_turns else Cond.HOLDING):
        p.jump(_LEVEL, Cond.KEEP)
        p.jump(_LEVEL, ~Cond.CARD_LOST)
    p.label(_SEARCH)
    p.jump(END_OF_TURN if policy.in_turns else _RETRY, Cond.KEEP)
    p.set(Flag.SEARCHING)


def _identify(p: Driver, policy: Policy) -> None:
    """Walk the cascade levels, until a card is selected and NEW says whether it is the held one."""
    compare, differs, select = map(Label, ("compare", "differs", "select"))
    p.label(_LEVEL)
    p.jump(select, ~Flag.SEARCHING)
    p.do(Op.CLEAR_VALID_BITS)
    if policy.keyed:
        p.jump(compare, Flag.AUTHENTICATING)
    cascade.anticollision(p)
    p.label(compare)
    if policy.in_turns:
        p.jump(differs, ~Held("a"))
    p.compare_banks(UID_SLOTS, otherwise=differs)
    p.jump(select)
    p.label(differs)
    p.set(Flag.NEW)
    p.label(select)
    incomplete = cascade.select(p, policy, garbled=_GARBLED)
    if policy.desfire:
        p.jump(_RETRY, Mail.APPLICATIONS_TURN)  # It is still at work on an attempt that has ended.
        if policy.desfire.diversify is not None:
            iso14443_4.post_level(p, incomplete=incomplete)

    # A UID may start like a longer one, so the held card must also end at its own level.
    with p.when(incomplete):
        p.jump(MISS, Cond.LAST_LEVEL)
        with p.when(Cond.AT_DEPTH):
            p.jump(MISS, ~Flag.SEARCHING)
        p.do(Op.NEXT_LEVEL)
        p.jump(_LEVEL)
    with p.when(~Cond.AT_DEPTH):
        p.jump(MISS, ~Flag.SEARCHING)
        p.set(Flag.NEW)


def _report(p: Driver, policy: Policy) -> None:
    """Offer the selected card's UID if it is new or wanted again, then halt the card."""
    if policy.reject_random_uids:
        with p.when(Cond.FIRST_LEVEL):
            p.do(Op.CLEAR_VALID_BITS)
            p.on_slot(Op.XOR, 0)
            p.jump(_PASS_OVER, SumIs(RANDOM_UID))
            with p.when(Flag.SAK_20):
                p.jump(_PASS_OVER, SumIs(DESFIRE_RANDOM_ID))
    p.do(Op.CLEAR_MISSES)
    with p.when(~Flag.NEW):
        p.do(Op.SEEN, CLEARLY)
        if policy.desfire:
            p.clear(Session.UNCONFIRMED)
        p.jump(_HALT, ~Cond.AGAIN)
    if policy.desfire:
        iso14443_4.converse(p, pass_over=_PASS_OVER)
    if policy.key is not None:
        exits = mifare_classic.Exits(retry=_RETRY, halt=_HALT, pass_over=_PASS_OVER)
        mifare_classic.try_key(p, policy.key, policy.secure_block, exits)
    with p.when(Flag.SEARCHING):
        p.commit("a", among=policy.families)
        p.clear(Flag.SEARCHING)
    p.do(Op.SEEN, CLEARLY)

    if policy.keyed:
        with p.when(Flag.SECURED):
            mifare_classic.emit_code(p)
            p.jump(_HALT)
    if policy.desfire:
        for left in reversed(range(policy.desfire.length)):
            p.on_slot(Op.EMIT, 0, last=not left)
            p.do(MailOp.NEXT_BYTE)
        iso14443_4.deselect(p, pass_over=_PASS_OVER, done=_RETRY)
    else:
        _emit_uid(p, policy)

    p.label(_HALT)
    _halt(p, policy)
    p.jump(_RETRY)


def _emit_uid(p: Driver, policy: Policy) -> None:
    """The slots keep the whole UID, so cards are told apart even by bytes that are not sent."""
    p.do(Op.FIRST_LEVEL)
    if not policy.cascade_tag:  # With the cascade tag, the first level is all that is sent.
        level = p.label("offer a level")
        with p.when(~Cond.AT_DEPTH):
            if policy.skip_maker_byte:
                p.jump(skipped := Label("maker's byte skipped"), Cond.FIRST_LEVEL)
            p.on_slot(Op.EMIT, 1)  # Slot 0 holds the cascade tag.
            if policy.skip_maker_byte:
                p.label(skipped)
            for slot in UID_SLOTS[2:]:
                p.on_slot(Op.EMIT, slot)
            p.do(Op.NEXT_LEVEL)
            p.jump(level)
    for slot in UID_SLOTS:
        p.on_slot(Op.EMIT, slot, last=slot == UID_SLOTS[-1])


def _halt(p: Driver, policy: Policy) -> None:
    """With the guard time before the next request, the card has its millisecond to halt."""
    p.do(Op.CLEAR_VALID_BITS)
    # Always true: fetching a reply from a PN5180 and clearing its flags outlast the FDT. Only an
    # empty reply to READ, at a fast clock, could leave some of it to wait for.
    with p.frame(Framing.STANDARD):
        p.send(Command.HLTA, 0)
    if policy.keyed:
        p.crypto1_off()  # Left on, it would garble every later request.
    p.do(Op.RESTART)
    p.wait(REQUEST_GUARD_OVER)


def _pass_over(p: Driver, policy: Policy) -> None:
    """Halt an unwanted card and search among the rest, so that it cannot hide a wanted one."""
    p.label(_PASS_OVER)
    _halt(p, policy)
    p.do(Op.RESTART)
    _request(p, Command.REQA, policy)
    p.jump(MISS, ~REPLIED)
    p.do(Op.FIRST_LEVEL)
    p.clear(Flag.NEW)
    p.jump(_SEARCH)


def _failures(p: Driver) -> None:
    p.label(_GARBLED)  # Only a card with these very bytes answers SELECT, so it is still there.
    with p.when(~Flag.SEARCHING):
        p.do(Op.SEEN)
        p.do(Op.CLEAR_MISSES)
        p.jump(_RETRY)

    p.label(MISS)
    p.do(Op.COUNT_MISS)
    with p.when(Flag.PREFER_ZERO):
        p.clear(Flag.PREFER_ZERO)
        p.jump(_RETRY)
    p.set(Flag.PREFER_ZERO)
    p.label(_RETRY)
    p.do(Op.RESTART)
    p.jump(_POLL)
