"""Listing: the count of starts in flash. Stored records must open in every later release.

Each start appends a record to a ring of slots, twice, so that one bad bit cannot lose it. A record
is MAGIC, VERSION and the ring's lap, and then their complement. An interrupted write or erase moves
bits one way only, and no such change can keep two bytes complementary. The lap counts down from all
ones, low byte first. The lap and the slot's number together are the count. A sector is erased once
in 32 starts.

A later version must keep the slots, the first two bytes and the complement. That is how this one
knows to leave its records alone.
"""

from enum import Enum, auto

from ....crypto.instructions import Address, Move, Operand
from ....crypto.listing import COUNT_BYTES, MoverListing
from ....flash import listing as flash
from ....flash.listing import BLANK, FLASH, FLASH_FAULT, FLASH_LAST
from ....flash.port import SLOTS, FlashCond, FlashOp, FlashRegister, FlashSource
from ....microcode import Condition, Constant, Label, subroutine
from .instructions import BYTE, COMMAND, MESSAGE, PLAIN

RING = 0x104000
"""The ring takes two 4 KiB sectors from here, just above those of the OSDP reader."""
MAGIC, VERSION = Constant(0x44, "MAGIC"), Constant(1, "VERSION")
RECORD_BYTES = 2 + COUNT_BYTES

RECORD = Address(0, COMMAND.offset, "RECORD")  # No card is read until the start has been counted.
LAP = RECORD.at(2)


class Scan(Condition, Enum):
    FAULT = auto()
    FOUND = auto()  # RECORD holds a record from the flash.
    ERASED = auto()  # This attempt to start has erased a sector.


def count_this_start(p: MoverListing) -> None:
    """Go on only once RECORD is safely stored. Until then, keep trying."""
    start = p.label("start")
    p.clear(Scan.FOUND, Scan.ERASED)
    flash.wake(p)
    flash.wait_while_busy(p)  # A reset may have left it erasing.
    _find_the_newest_record(p)
    for _ in range(2):
        _append_the_record(p)
    p.jump(counted := Label("the start is counted"))

    p.label(FLASH_FAULT)
    p.set(Scan.FAULT)
    p.jump(start)
    p.label(counted)
    p.clear(Scan.FAULT)


def _find_the_newest_record(p: MoverListing) -> None:
    """It is the last whole one that has the same lap as the first. Without one, the ring counts as
    about to wrap, so that its first sector is erased."""
    scanned = Label("the slot is scanned")
    p.target(RECORD)
    p.put(MAGIC, VERSION, *[BLANK] * COUNT_BYTES)
    p.poke(BYTE, SLOTS - 1)

    with flash.each_slot(p):
        flash.expect_an_answer(p)
        p.jump(scanned, flash.slot_begins_blank(p, RING))
        _read_the_slot(p)
        p.move(Move.INVERT, RECORD_BYTES, MESSAGE.at(RECORD_BYTES), PLAIN)
        p.jump(scanned, ~p.same(RECORD_BYTES, MESSAGE, PLAIN))
        p.source(MESSAGE)
        p.jump(scanned, ~p.get(expect=MAGIC))
        p.jump(FLASH_FAULT, ~p.get(expect=VERSION))
        with p.when(Scan.FOUND):
            p.jump(scanned, ~p.same(RECORD_BYTES, MESSAGE, RECORD))
        p.copy(RECORD_BYTES, MESSAGE, RECORD)
        p.poke(BYTE, FlashSource.SLOT)
        p.set(Scan.FOUND)

        p.label(scanned)
    p.peek(BYTE)
    p.write(FlashRegister.SLOT, Operand.RECEIVED)


@subroutine
def _append_the_record(p: MoverListing) -> None:
    """A slot that is not blank may hold a count that was used, so it is passed over."""
    next_slot = p.label("try the next slot")
    with p.when(FlashCond.LAST_SLOT):
        p.jump(FLASH_FAULT, Scan.ERASED)  # A second erase would take the newest record with it.
        p.set(Scan.ERASED)
        flash.erase_the_other_sector(p, RING)
        flash.wait_while_busy(p)
        with p.when(FlashCond.SECOND_SECTOR):
            p.count_down(LAP)
    p.do(FlashOp.NEXT_SLOT)
    _read_the_slot(p)
    p.put(BLANK)  # With this after it, a slot is blank if each byte equals the next.
    p.jump(next_slot, ~p.same(2 * RECORD_BYTES, MESSAGE, MESSAGE.at(1)))

    p.move(Move.INVERT, RECORD_BYTES, RECORD, RECORD.at(RECORD_BYTES))
    flash.begin_programming(p, RING)
    p.write(FLASH, FlashSource.SLOT_LOW)
    p.source(RECORD)
    with p.repeat(2 * RECORD_BYTES):
        p.get()
        p.write(FLASH, Operand.RECEIVED)
    p.write(FLASH_LAST, BLANK)
    flash.wait_while_busy(p)
    _read_the_slot(p)
    p.jump(next_slot, ~p.same(2 * RECORD_BYTES, MESSAGE, RECORD))


@subroutine
def _read_the_slot(p: MoverListing) -> None:
    flash.begin_reading(p, RING)
    p.target(MESSAGE)
    with p.repeat(2 * RECORD_BYTES):
        p.read(FLASH)
        p.put(Operand.RECEIVED)
    p.read(FLASH_LAST)
