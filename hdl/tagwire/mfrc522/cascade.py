"""Listing: one cascade level, from anticollision to SELECT."""

from .assembler import Listing
from .exchange import expect_bytes, prepare_with_crc, receive
from .instructions import BCC_SLOT, Cond, Flag, Op, Source
from .registers import COLLISION, NO_POSITION, NVB_SELECT, SAK_CASCADE, SAK_CLASSIC, Reg

UID_SLOTS = range(4)
LEVEL_SLOTS = (*UID_SLOTS, BCC_SLOT)


def anticollision(p: Listing) -> None:
    """Narrow the cards down to one, and leave its four bytes and their good BCC in the slots."""
    p.label("narrow")
    p.call("prepare")
    p.send(Source.SEL, Source.NVB)
    for slot in UID_SLOTS:
        p.do(Op.KNOWS, 8 * slot)
        with p.when(Cond.HIT):
            p.send_slot(slot)
    p.call("transceive")
    p.jump("miss", ~Cond.HIT)

    for slot in UID_SLOTS:
        p.do(Op.KNOWS, 8 * slot + 7)
        with p.when(~Cond.HIT):
            p.read(Reg.FIFO_LEVEL, expect=0)
            p.jump("drained", Cond.EQUAL)
            p.read(Reg.FIFO_DATA)
            p.on_slot(Op.STORE, slot)
    p.label("drained")

    p.read(Reg.ERROR, expect=0)
    with p.when(~Cond.EQUAL):
        p.test(COLLISION)  # parity bits collide too, so other errors do not count beside this one
        p.jump("miss", ~Cond.HIT)
        p.do(Op.KNOWS, 31)  # true cards cannot differ in the BCC alone
        p.jump("miss", Cond.HIT)
        p.read(Reg.COLL)
        p.test(NO_POSITION)
        p.jump("miss", Cond.HIT)
        # The datasheet does not say where CollPos counts from, but no reading overshoots. So take
        # the bits up to it, and at least one. Either value of the collided bit is some card's.
        p.label("learn")
        p.do(Op.LEARN_BIT)
        p.jump("learn", Cond.BEFORE_COLLISION)
        p.jump("narrow")

    p.read(Reg.FIFO_LEVEL, expect=1)
    p.jump("miss", ~Cond.EQUAL)
    p.read(Reg.FIFO_DATA)
    p.on_slot(Op.STORE, BCC_SLOT)
    for slot in LEVEL_SLOTS:
        p.on_slot(Op.FOLD, slot)
    p.jump("miss", ~Cond.SUM_ZERO)


def compare(p: Listing) -> None:
    """Set NEW if this level's bytes are not the held card's. The sum must be zero."""
    for slot in UID_SLOTS:
        p.on_slot(Op.FOLD, slot)
        p.on_slot(Op.FOLD, slot, other_bank=True)
        p.jump("differs", ~Cond.SUM_ZERO)
    p.jump("select")
    p.label("differs")
    p.set(Flag.NEW)


def select(p: Listing, *, note_classic: bool) -> None:
    """SELECT the bytes in the slots, and check the SAK. HIT if another level follows."""
    p.label("select")
    prepare_with_crc(p)
    p.send(Source.SEL, NVB_SELECT)
    for slot in LEVEL_SLOTS:
        p.send_slot(slot)
    p.call("transceive")
    p.jump("miss", ~Cond.HIT)

    expect_bytes(p, 3, otherwise="garbled")
    receive(p)
    if note_classic:
        p.clear(Flag.SECURED)
        p.test(SAK_CLASSIC)
        with p.when(Cond.HIT):
            p.set(Flag.SECURED)
    p.test(SAK_CASCADE)
    receive(p, 2)
    p.jump("garbled", ~Cond.CRC_GOOD)
