"""Listing: one cascade level of a type A card, from ANTICOLLISION to SELECT (ISO 6.4.3)."""

from ...microcode import Constant, Label, Register, Result
from ..chip import REPLIED, Driver, Framing
from ..instructions import BCC_SLOT, UID_SLOTS, Cond, Flag, Op, Source, SumIs
from ..listing import MISS
from ..policy import Policy
from .iso14443_4 import Session

NVB_SELECT = Constant(0x70, "NVB_SELECT")
SAK_CASCADE = Constant(0x04, "SAK_CASCADE")  # ISO 6.4.3.4
SAK_CLASSIC = Constant(0x08, "SAK_CLASSIC")
SAK_ISO_14443_4 = Constant(0x20, "SAK_ISO_14443_4")


def anticollision(p: Driver) -> None:
    """Narrow the cards down to one, and leave its four bytes in the slots if its BCC is good."""
    written, stored, done = map(Label, ("valid bits written", "reply stored", "BCC settled"))
    again = p.label("anticollision")
    with p.frame(Framing.ANTICOLLISION):
        p.send(Source.SEL, Source.NVB)
        for slot in UID_SLOTS:
            p.jump(written, ~p.is_valid(8 * slot))
            p.send_slot(slot)
        p.label(written)
    p.jump(MISS, ~REPLIED)

    for slot in UID_SLOTS:
        with p.when(~p.is_valid(8 * slot + 7)):
            p.jump(stored, p.remaining(0))
            p.take()
            p.on_slot(Op.STORE, slot)
    p.label(stored)
    with p.when(p.rx_error()):
        _resolve(p, again, done)

    p.jump(MISS, ~p.remaining(1))
    p.take()
    p.on_slot(Op.STORE, BCC_SLOT)
    for slot in *UID_SLOTS, BCC_SLOT:
        p.on_slot(Op.XOR, slot)
    p.jump(MISS, ~SumIs(0))
    p.label(done)


def _resolve(p: Driver, again: Label, done: Label) -> None:
    """Take the bits up to a collision as valid, and ask again (ISO 6.4.3.1)."""
    in_bcc = Label("BCCs collide")
    p.jump(MISS, ~p.collided())  # Parity bits collide too, so no other error counts beside it.
    p.jump(in_bcc, p.is_valid(31))
    p.jump(in_bcc, ~p.locate_collision())

    # Each round gains at least one bit, since either value of a collided bit is some card's.
    later_collision = p.is_valid(0)
    advance = p.label("advance to the collision")
    with p.when(Cond.BEFORE_COLLISION):
        p.do(Op.ADD_VALID_BIT)
        p.jump(advance)
    with p.when(~later_collision):
        # Each miss flips this choice, so that a broken card hides no other. Only a level's first
        # collision is sure to be located exactly.
        p.take_ones(unless=Flag.PREFER_ZERO)
        p.store_invalid_bits(UID_SLOTS)
    p.do(Op.ADD_VALID_BIT)
    p.jump(again)

    # The cards agree on the four bytes, so at most one is sound. It alone answers the right BCC.
    p.label(in_bcc)
    p.rx_error()  # The chip is asked again, in case noise on MISO made up the collision.
    p.jump(done, p.collided())
    p.jump(MISS)


def select(p: Driver, policy: Policy, *, garbled: Label) -> Result:
    """SELECT the bytes in the slots, and check the SAK. The result is that a level follows."""
    p.do(Op.CLEAR_VALID_BITS)
    with p.frame(Framing.STANDARD):
        p.send(Source.SEL, NVB_SELECT)
        p.send_uid()
        for slot in UID_SLOTS:
            p.on_slot(Op.XOR, slot)
        p.send(Source.SUM)  # This is the BCC.
    p.jump(MISS, ~REPLIED)

    p.expect_bytes(3, otherwise=garbled)
    p.receive()
    if policy.keyed:
        p.clear(Flag.SECURED)
        with p.when(p.test(SAK_CLASSIC)):
            p.set(Flag.SECURED)
    if policy.desfire:
        p.clear(Session.CAPABLE)
        with p.when(p.test(SAK_ISO_14443_4)):
            p.set(Session.CAPABLE)
    if policy.reject_random_uids:
        p.clear(Flag.SAK_20)
        with p.when(~p.test(0xFF ^ SAK_ISO_14443_4)), p.when(p.test(SAK_ISO_14443_4)):
            p.set(Flag.SAK_20)
    incomplete = p.test(SAK_CASCADE, Result("UID_INCOMPLETE", Register.TEST))
    p.receive_bytes(2)
    p.jump(garbled, ~Cond.CRC_GOOD)
    p.do(Op.DEFER_REFRESH)
    return incomplete
