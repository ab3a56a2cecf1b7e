"""Listing: ISO/IEC 14443 type A.

The last card read is *held*: its cascade levels stay in one bank of slots. While it answers, it is
selected directly, which keeps one card chosen among several. After some misses in a row the
sequencer *searches* by anticollision, into the spare bank.
"""

from . import cascade, classic
from .cascade import UID_SLOTS
from .chip import Driver, Framing
from .instructions import CLEARLY, GUARD_OVER, Cond, Flag, Held, Op, SumIs
from .policy import Policy

REQA, WUPA, HLTA = 0x26, 0x52, 0x50
RANDOM_UID = 0x08
DESFIRE_RANDOM_ID = 0x80  # Fixed UIDs start with this too, so it counts only with the SAK 20.


def poll(p: Driver, policy: Policy) -> None:
    """The stopwatch must have been restarted as the field came on."""
    _call(p, policy)
    _choose(p, policy)
    _identify(p, policy)
    _report(p, policy)
    if policy.keyed or policy.reject_random_uids:
        _pass_over(p, policy)
    _failures(p)


def _call(p: Driver, policy: Policy) -> None:
    """Check the chip and call for cards, until one answers."""
    p.label("poll")
    with p.when(Cond.STALE):
        # The quiet time that is due goes first, since a slow crystal would make it late.
        p.jump("reset", ~Flag.QUIET)
    if policy.in_turns:
        _mind_the_turn(p, policy)
    p.check()

    _request(p, WUPA, policy)
    p.clear(Flag.FAULT, Flag.NEW)
    with p.when(~Cond.HIT):
        p.do(Op.COUNT_MISS)
        if policy.in_turns:
            p.jump("poll", Flag.PROMISING)  # a card that was left half selected skips a request
            p.jump("after a")
        else:
            if policy.low_power:
                p.do(Op.POLLED)
                with p.when(Cond.GAVE_UP):
                    p.set(Flag.QUIET)  # a slow card must not wait for the reader to go to sleep
            p.repeat_or_sleep("poll", low_power=policy.low_power)
    if policy.low_power:
        p.do(Op.HEARD)
    if policy.in_turns:
        p.set(Flag.PROMISING)


def _mind_the_turn(p: Driver, policy: Policy) -> None:
    """Stay with a card that is held or being vetted. Others get a few tries, then the turn ends."""
    with p.when(~Cond.GAVE_UP):
        if policy.keyed:
            p.jump("stay", Flag.VETTING)
        with p.when(Held("a")):
            p.label("stay")
            p.do(Op.NEW_TURN)
            p.set(Flag.PROMISING)
    p.jump("after a", Cond.TIRED)
    p.do(Op.COUNT_TRY)


def _request(p: Driver, command: int, policy: Policy) -> None:
    """HIT if anything answers. Several cards garble the ATQA, so its contents are not used."""

    def hold() -> None:
        with p.when(Flag.QUIET):
            p.wait(policy.guard(p.QUIET_OVER))
            p.clear(Flag.QUIET)
        p.wait(GUARD_OVER)

    with p.frame(Framing.SHORT, hold=hold):
        p.send(command)


def _choose(p: Driver, policy: Policy) -> None:
    """Choose between the held card and a search."""
    p.do(Op.FIRST_LEVEL)
    if policy.keyed:
        with p.when(Flag.VETTING):
            p.jump("level", ~Cond.GAVE_UP)
    p.clear(Flag.SEARCHING, Flag.VETTING)
    with p.when(Held("a") if policy.in_turns else Cond.HOLDING):
        p.jump("level", Cond.KEEP)
        p.jump("level", ~Cond.GAVE_UP)
    p.label("search")
    p.jump("after a" if policy.in_turns else "retry", Cond.KEEP)
    p.set(Flag.SEARCHING)


def _identify(p: Driver, policy: Policy) -> None:
    """Walk the cascade levels, until a card is selected and NEW says whether it is the held one."""
    p.label("level")
    p.jump("select", ~Flag.SEARCHING)
    p.do(Op.FORGET)
    if policy.keyed:
        p.jump("compare", Flag.VETTING)
    cascade.anticollision(p)
    p.label("compare")
    if policy.in_turns:
        p.jump("differs", ~Held("a"))
    cascade.compare(p, UID_SLOTS, otherwise="differs")
    p.jump("select")
    p.label("differs")
    p.set(Flag.NEW)
    p.label("select")
    cascade.select(p, note_classic=policy.keyed, note_sak_20=policy.reject_random_uids)

    # A UID may start like a longer one, so the held card must also end at its own level.
    with p.when(Cond.HIT):
        p.jump("miss", Cond.LAST_LEVEL)
        with p.when(Cond.AT_DEPTH):
            p.jump("miss", ~Flag.SEARCHING)
        p.do(Op.NEXT_LEVEL)
        p.jump("level")
    with p.when(~Cond.AT_DEPTH):
        p.jump("miss", ~Flag.SEARCHING)
        p.set(Flag.NEW)


def _report(p: Driver, policy: Policy) -> None:
    """Offer the selected card's UID if it is new or wanted again, then halt the card."""
    if policy.reject_random_uids:
        with p.when(Cond.FIRST_LEVEL):
            p.do(Op.FORGET)
            p.on_slot(Op.FOLD, 0)
            p.jump("pass over", SumIs(RANDOM_UID))
            with p.when(Flag.SAK_20):
                p.jump("pass over", SumIs(DESFIRE_RANDOM_ID))
    p.do(Op.FORGIVE)
    with p.when(~Flag.NEW):
        p.do(Op.SEEN, CLEARLY)
        p.jump("halt", ~Cond.AGAIN)
    if policy.key is not None:
        classic.vet(p, policy.key, policy.secure_block)
    with p.when(Flag.SEARCHING):
        p.commit("a", among=policy.families)
        p.clear(Flag.SEARCHING)
    p.do(Op.SEEN, CLEARLY)

    if policy.keyed:
        with p.when(Flag.SECURED):
            classic.emit_code(p)
            p.jump("halt")
    _emit_uid(p, policy)

    p.label("halt")
    _halt(p, policy)
    p.jump("retry")


def _emit_uid(p: Driver, policy: Policy) -> None:
    """The slots keep the whole UID, so cards are told apart even by bytes that are not sent."""
    p.do(Op.FIRST_LEVEL)
    if policy.skip_maker_byte:
        # This loop starts each level at slot 2, so it misses the first level's slot 1, which holds
        # the maker's code. In this form it adds no word to a keyed listing, whose ROM is full.
        with p.when(~Cond.AT_DEPTH):
            emit = p.here()
            for slot in UID_SLOTS[2:]:
                p.on_slot(Op.EMIT, slot)
            p.do(Op.NEXT_LEVEL)
            with p.when(~Cond.AT_DEPTH):
                p.on_slot(Op.EMIT, UID_SLOTS[1])
                p.jump(emit)
    elif not policy.cascade_tag:  # with it, the first level is all that is sent
        emit = p.here()
        with p.when(~Cond.AT_DEPTH):
            for slot in UID_SLOTS[1:]:  # all but the cascade tag
                p.on_slot(Op.EMIT, slot)
            p.do(Op.NEXT_LEVEL)
            p.jump(emit)
    for slot in UID_SLOTS:
        p.on_slot(Op.EMIT, slot, last=slot == UID_SLOTS[-1])


def _halt(p: Driver, policy: Policy) -> None:
    """HLTA. With the guard time before the next request, the card has its millisecond to halt."""
    p.do(Op.FORGET)
    with p.frame(Framing.WITH_CRC):
        p.send(HLTA, 0)
    if policy.keyed:
        p.cipher_off()  # left on, it would garble every later request
    p.do(Op.RESTART)
    p.wait(GUARD_OVER)


def _pass_over(p: Driver, policy: Policy) -> None:
    """Halt an unwanted card and search among the rest, so that it cannot hide a wanted one."""
    p.label("pass over")
    _halt(p, policy)
    p.do(Op.RESTART)
    _request(p, REQA, policy)
    p.jump("miss", ~Cond.HIT)
    p.do(Op.FIRST_LEVEL)
    p.clear(Flag.NEW)
    p.jump("search")


def _failures(p: Driver) -> None:
    p.label("garbled")  # only a card with these very bytes answers SELECT, so it is still there
    with p.when(~Flag.SEARCHING):
        p.do(Op.SEEN)
        p.do(Op.FORGIVE)
        p.jump("retry")

    p.label("miss")
    p.do(Op.COUNT_MISS)
    with p.when(Flag.PREFER_ZERO):
        p.clear(Flag.PREFER_ZERO)
        p.jump("retry")
    p.set(Flag.PREFER_ZERO)
    p.label("retry")
    p.do(Op.RESTART)
    p.jump("poll")
