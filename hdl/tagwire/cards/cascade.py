"""Listing: one cascade level of a type A card, from anticollision to SELECT."""

from .chip import Driver, Framing
from .instructions import BCC_SLOT, Cond, Flag, Op, Source, SumIs

UID_SLOTS = range(4)
NVB_SELECT = 0x70
SAK_CASCADE = 0x04
SAK_CLASSIC = 0x08
SAK_ISO_14443_4 = 0x20


def anticollision(p: Driver) -> None:
    """Narrow the cards down to one, and leave its four bytes in the slots if its BCC is good."""
    p.label("narrow")
    with p.frame(Framing.SPLIT):
        p.send(Source.SEL, Source.NVB)
        for slot in UID_SLOTS:
            p.jump("asking", ~p.knows(8 * slot))
            p.send_slot(slot)
        p.label("asking")
    p.jump("miss", ~Cond.HIT)

    for slot in UID_SLOTS:
        with p.when(~p.knows(8 * slot + 7)):
            p.jump("drained", p.remaining(0))
            p.take()
            p.on_slot(Op.STORE, slot)
    p.label("drained")
    with p.when(p.flawed()):
        _resolve(p)

    p.jump("miss", ~p.remaining(1))
    p.take()
    p.on_slot(Op.STORE, BCC_SLOT)
    for slot in *UID_SLOTS, BCC_SLOT:
        p.on_slot(Op.FOLD, slot)
    p.jump("miss", ~SumIs(0))


def _resolve(p: Driver) -> None:
    """Learn the bits up to a collision, and ask again."""
    p.jump("miss", ~p.collided())  # parity bits collide too, so other errors do not count beside it
    p.jump("BCCs collide", p.knows(31))
    p.jump("BCCs collide", ~p.locate_collision())

    # Take the bits up to the collision, and at least one. Either value of a collided bit is some
    # card's.
    later_collision = p.knows(0)
    learn = p.here()
    with p.when(Cond.BEFORE_COLLISION):
        p.do(Op.LEARN_BIT)
        p.jump(learn)
    with p.when(~later_collision):
        # Each miss flips this choice, so that a broken card hides no other. Only a level's first
        # collision is sure to be located exactly.
        p.take_ones(unless=Flag.PREFER_ZERO)
        store_unknown(p, UID_SLOTS)
    p.do(Op.LEARN_BIT)
    p.jump("narrow")

    # The cards agree on the four bytes, so at most one is sound. It alone answers the right BCC.
    p.label("BCCs collide")
    p.flawed()  # again, in case MISO has lied
    p.jump("compare", p.collided())
    p.jump("miss")


def store_unknown(p: Driver, slots: range) -> None:
    """Fill all the bits that are not known from the byte last read."""
    end = f"stored from {len(p)}"
    for slot in reversed(slots):
        p.on_slot(Op.STORE, slot)
        if slot:
            p.jump(end, p.knows(8 * slot - 1))
    p.label(end)


def compare(p: Driver, slots: range, *, otherwise: str) -> None:
    """These slots must hold the same in both banks. The sum must be zero."""
    for slot in slots:
        p.on_slot(Op.FOLD, slot)
        p.on_slot(Op.FOLD, slot, other_bank=True)
        p.jump(otherwise, ~SumIs(0))


def select(p: Driver, *, note_classic: bool, note_sak_20: bool) -> None:
    """SELECT the bytes in the slots, and check the SAK. HIT if another level follows."""
    p.do(Op.FORGET)
    with p.frame(Framing.WITH_CRC):
        p.send(Source.SEL, NVB_SELECT)
        for slot in UID_SLOTS:
            p.send_slot(slot)
        for slot in UID_SLOTS:
            p.on_slot(Op.FOLD, slot)
        p.send(Source.SUM)
    p.jump("miss", ~Cond.HIT)

    p.expect_bytes(3, otherwise="garbled")
    p.receive()
    if note_classic:
        p.clear(Flag.SECURED)
        with p.when(p.test(SAK_CLASSIC)):
            p.set(Flag.SECURED)
    if note_sak_20:
        p.clear(Flag.SAK_20)
        with p.when(~p.test(0xFF ^ SAK_ISO_14443_4)), p.when(p.test(SAK_ISO_14443_4)):
            p.set(Flag.SAK_20)
    p.test(SAK_CASCADE)
    p.receive(2)
    p.jump("garbled", ~Cond.CRC_GOOD)
    p.do(Op.FRESH)
