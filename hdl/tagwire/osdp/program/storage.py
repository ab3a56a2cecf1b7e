"""Adding a record to the ring in flash. `record.py` has its format."""

from ...crypto.instructions import Move, Status
from ...flash import listing as flash
from ...flash.listing import BLANK, FLASH, FLASH_FAULT
from ...flash.port import SLOT_BYTES, FlashCond, FlashOp, FlashSource
from ...microcode import Constant, Label, subroutine
from ..instructions import Flag
from ..memory_map import DATA, PARITY, RECORD
from ..record import ADDRESS, RECORD_BYTES, Field, Trailer
from . import ring
from .labels import ERASE_AHEAD, IDLE, RECOVER, SAVE, SAVED, START
from .listing import OsdpListing
from .ring import SPARE_ERASED

GENERATION = RECORD.at(Field.GENERATION)


def storage(p: OsdpListing) -> None:
    _find_a_blank_slot(p)
    _write(p)

    # Each start leaves a sector erased, so only a long run of changes needs this.
    p.label(ERASE_AHEAD)
    with p.when(FlashCond.NEARLY_FULL), p.when(p.peek(SPARE_ERASED, expect=0)):
        ring.erase_the_spare_sector(p)
    p.jump(IDLE)


def _find_a_blank_slot(p: OsdpListing) -> None:
    """The ring never wraps into the sector with the current record, so that record is safe."""
    p.label(SAVE)
    with p.when(FlashCond.LAST_SLOT):
        with p.when(p.peek(SPARE_ERASED, expect=0)):
            p.set(Flag.NO_ROOM)
            p.jump(FLASH_FAULT)
        p.poke(SPARE_ERASED, 0)
        with p.when(FlashCond.SECOND_SECTOR):
            p.peek(GENERATION)
            p.poke(GENERATION, 0)
            with p.when(~p.test(1)):
                p.poke(GENERATION, 1)
    p.do(FlashOp.NEXT_SLOT)

    # A start looks for damaged records only up to the first blank slot, so one misread bit must
    # not make us skip a blank one. That is why a slot gets two tries.
    blank = Label("write the record")
    for _ in range(2):
        ring.read_the_slot(p)
        # With a blank byte put after it, a slot is blank if each byte equals the next.
        p.target(DATA.at(SLOT_BYTES))
        p.put(BLANK)
        p.left(SLOT_BYTES)
        p.jump(blank, p.same(None, DATA, DATA.at(1)))
    flash.expect_an_answer(p)
    p.jump(SAVE, Flag.LISTENING)
    p.jump(SAVE, Flag.WIPING)
    p.jump(RECOVER, Flag.RECORD_FOUND)
    p.jump(SAVE)
    p.label(blank)


def _write(p: OsdpListing) -> None:
    """If the slot does not read back, the next one is tried."""
    p.copy(RECORD_BYTES, RECORD, DATA)
    p.move(Move.INVERT, RECORD_BYTES, RECORD)
    p.put(Constant(0, "BEGUN"))
    flash.begin_programming(p, ADDRESS)
    p.write(FLASH, FlashSource.SLOT_LOW)
    p.source(DATA)
    p.left(Trailer.COMMIT)
    ring.program_what_is_left(p)
    ring.read_the_slot(p)
    p.jump(SAVE, Flag.DAMAGED)
    p.jump(SAVE, ~p.same(RECORD_BYTES, DATA, RECORD))

    p.source(RECORD)
    compute_the_parity(p)
    flash.begin_programming(p, ADDRESS)
    p.write(FLASH, FlashSource.SLOT_END_LOW)
    p.source(PARITY)
    p.left(1)
    ring.program_what_is_left(p)
    ring.read_the_slot(p)
    p.jump(SAVE, ~p.same(1, PARITY, DATA.at(Trailer.COMMIT)))
    p.jump(START, Flag.WIPING)
    p.jump(SAVED)


def save_in_the_spare_sector(p: OsdpListing) -> None:
    """The start that follows then erases the sector that holds the old keys."""
    with p.when(p.peek(SPARE_ERASED, expect=0)):
        ring.erase_the_spare_sector(p)
    ring.wait_for_the_flash(p)
    p.set(Flag.WIPING)
    skip = p.label("skip to the end of the sector")
    p.jump(SAVE, FlashCond.LAST_SLOT)
    p.do(FlashOp.NEXT_SLOT)
    p.jump(skip)


@subroutine
def compute_the_parity(p: OsdpListing) -> None:
    """Leave in PARITY the commit byte for the record at the source.

    The first byte of the cipher's block collects the XOR, which saves a register for it.
    """
    p.move(Move.LOAD, 1)
    p.left(RECORD_BYTES - 1)
    next_byte = p.label("add a byte to the parity")
    p.move(Move.XOR_INTO_BLOCK, 1)
    p.jump(next_byte, ~Status.EMPTY)
    p.unload(PARITY, 1)
    with p.when(p.peek(PARITY, expect=BLANK)):
        p.poke(PARITY, 0)
