"""Listing: the sequencer's life, from reset to the polling loop.

The last card read is *held*: its cascade levels stay in one bank of slots. While it answers, it is
selected directly, which keeps one card chosen among several. After some misses in a row the
sequencer *searches* by anticollision, into the spare bank.
"""

from ..options import Options
from . import cascade, exchange, secured
from .assembler import Listing
from .instructions import Cond, Flag, Op
from .registers import (
    ANTENNA_ON,
    CARD_DATA_ON_MFOUT,
    CIPHER_ON,
    FORCE_100_ASK,
    GAINS,
    MILLER_CODER,
    PRESCALE_25_US,
    TIMER_AUTO,
    Card,
    Reg,
)

SetUp = dict[Reg, int]
"""Registers that are written after a reset, in this order, and read back before every poll."""


def program(options: Options, *, raw_data: bool) -> Listing:
    """The whole listing. With `raw_data`, the chip puts the card's data on its MFOUT pin."""
    p = Listing()
    keyed = options.key is not None
    set_up = {
        Reg.T_MODE: TIMER_AUTO,
        Reg.T_RELOAD_LOW: exchange.reload_for(exchange.REPLY_TIMEOUT),
        Reg.RX_MODE: 0,
        Reg.TX_ASK: FORCE_100_ASK,
        Reg.TX_SEL: MILLER_CODER | CARD_DATA_ON_MFOUT * raw_data,
        Reg.TX_CONTROL: ANTENNA_ON,
    }
    _wake(p)
    _configure(p, set_up, options.gain)
    _poll(p, set_up, keyed)
    _identify(p, keyed)
    _report(p, options)
    if keyed or options.reject_random_uids:
        _pass_over(p, keyed)
    _failures(p)
    exchange.routines(p)
    return p


def _wake(p: Listing) -> None:
    """Reset the chip and wait for its crystal. Stay here while the field is to be off."""
    p.label("reset")
    p.clear(Flag.RUN | Flag.VETTING)
    p.do(Op.RESTART)
    with p.when(~Cond.POWER):
        p.clear(Flag.FAULT)
        p.jump("reset")
    p.wait(Cond.SETTLED)  # long enough without a field to reset the cards too
    p.set(Flag.RUN)

    p.label("probe")
    p.jump("reset", ~Cond.POWER)
    p.jump("fault", Cond.BOOT_OVER)
    p.write(Reg.T_PRESCALER, PRESCALE_25_US)
    for _ in range(3):  # MISO may float until then, and in thousands of tries noise matches once
        p.read(Reg.T_PRESCALER, expect=PRESCALE_25_US)
        p.jump("probe", ~Cond.EQUAL)
    with p.when(~Cond.FIELD):
        p.clear(Flag.FAULT)
        p.do(Op.RESTART)
        p.wait(Cond.GUARD_OVER)
        p.jump("probe")


def _configure(p: Listing, set_up: SetUp, gain: int | None) -> None:
    p.write(Reg.COLL, 0)
    if gain is not None:
        p.write(Reg.RF_CFG, GAINS[gain])
    for register, value in set_up.items():
        p.write(register, value)
    p.do(Op.RESTART)
    p.wait(Cond.SETTLED)  # cards are powering up, so their silence would mean nothing
    p.label("forgive")
    p.do(Op.FORGIVE)


def _poll(p: Listing, set_up: SetUp, keyed: bool) -> None:
    """Check the chip, call for cards, and choose between the held card and a search."""
    p.label("retry")
    p.do(Op.RESTART)
    p.label("poll")
    p.jump("fault", Cond.SETTLED)  # until then, a wrong value may be noise on MISO
    # The prescaler was written first, so a brown-out at any time since shows in it.
    for register, value in ({Reg.T_PRESCALER: PRESCALE_25_US} | set_up).items():
        p.read(register, expect=value)
        p.jump("poll", ~Cond.EQUAL)
    p.read(Reg.STATUS2)
    p.test(CIPHER_ON)
    p.jump("poll", Cond.HIT)

    exchange.request(p, Card.WUPA)
    p.clear(Flag.FAULT | Flag.NEW)
    with p.when(~Cond.HIT):
        p.do(Op.COUNT_MISS)
        p.jump("poll")

    p.do(Op.FIRST_LEVEL)
    if keyed:
        with p.when(Cond.VETTING):
            p.jump("level", ~Cond.GAVE_UP)
    p.clear(Flag.SEARCHING | Flag.VETTING)
    with p.when(Cond.HOLDING):
        p.jump("level", Cond.KEEP)
        p.jump("level", ~Cond.GAVE_UP)
    p.label("search")
    p.jump("retry", Cond.KEEP)
    p.set(Flag.SEARCHING)


def _identify(p: Listing, keyed: bool) -> None:
    """Walk the cascade levels, until a card is selected and NEW says whether it is the held one."""
    p.label("level")
    p.jump("select", ~Cond.SEARCHING)
    p.do(Op.FORGET)
    if keyed:
        p.jump("compare", Cond.VETTING)
    cascade.anticollision(p)
    p.label("compare")
    cascade.compare(p)
    cascade.select(p, note_classic=keyed)

    # A UID may start like a longer one, so the held card must also end at its own level.
    with p.when(Cond.HIT):
        p.jump("miss", Cond.LAST_LEVEL)
        with p.when(Cond.AT_DEPTH):
            p.jump("miss", ~Cond.SEARCHING)
        p.do(Op.NEXT_LEVEL)
        p.jump("level")
    with p.when(~Cond.AT_DEPTH):
        p.jump("miss", ~Cond.SEARCHING)
        p.set(Flag.NEW)


def _report(p: Listing, options: Options) -> None:
    """Offer the selected card's UID if it is new or wanted again, then halt the card."""
    if options.reject_random_uids:
        with p.when(Cond.SINGLE_SIZE):
            p.on_slot(Op.FOLD, 0)
            p.jump("pass over", Cond.SUM_RANDOM)
    p.do(Op.FORGIVE)
    with p.when(~Cond.NEW):
        p.do(Op.SEEN)
        p.jump("halt", ~Cond.AGAIN)
    if options.key is not None:
        secured.vet(p, options.key, options.secure_block)
    with p.when(Cond.SEARCHING):
        p.do(Op.COMMIT)
        p.clear(Flag.SEARCHING)
    p.do(Op.SEEN)

    if options.key is not None:
        with p.when(Cond.SECURED):
            secured.emit_code(p)
            p.jump("halt")
    p.do(Op.FIRST_LEVEL)
    p.label("emit")
    with p.when(~Cond.AT_DEPTH):
        for slot in cascade.UID_SLOTS[1:]:  # all but the cascade tag
            p.on_slot(Op.EMIT, slot)
        p.do(Op.NEXT_LEVEL)
        p.jump("emit")
    for slot in cascade.UID_SLOTS:
        p.on_slot(Op.EMIT, slot, last=slot == cascade.UID_SLOTS[-1])

    p.label("halt")
    _halt(p, options.key is not None)
    p.jump("retry")


def _halt(p: Listing, keyed: bool) -> None:
    """HLTA. With the guard time before the next request, the card has its millisecond to halt."""
    exchange.prepare_with_crc(p)
    p.send(Card.HLTA, 0)
    p.call("transceive")
    if keyed:
        secured.leave(p)
    p.do(Op.RESTART)
    p.wait(Cond.GUARD_OVER)


def _pass_over(p: Listing, keyed: bool) -> None:
    """Halt an unwanted card and search among the rest, so that it cannot hide a wanted one."""
    p.label("pass over")
    _halt(p, keyed)
    p.do(Op.RESTART)
    exchange.request(p, Card.REQA)
    p.jump("miss", ~Cond.HIT)
    p.do(Op.FIRST_LEVEL)
    p.clear(Flag.NEW)
    p.jump("search")


def _failures(p: Listing) -> None:
    p.label("garbled")  # only a card with these very bytes answers SELECT, so it is still there
    with p.when(~Cond.SEARCHING):
        p.do(Op.SEEN)
        p.jump("forgive")
    p.label("miss")
    p.do(Op.COUNT_MISS)
    p.jump("retry")

    p.label("fault")
    p.set(Flag.FAULT)
    p.jump("reset")
