"""Reading, programming and erasing the ring of records."""

from ...crypto.instructions import Move, Operand, Status
from ...flash import listing as flash
from ...flash.listing import FLASH, FLASH_LAST
from ...flash.port import SLOT_BYTES
from ...microcode import subroutine
from ..instructions import Flag
from ..memory_map import DATA, NOWHERE, RECORD, SECOND_HALF
from ..record import ADDRESS, RECORD_BYTES, Field
from .listing import OsdpListing

SPARE_ERASED = RECORD.at(Field.SPARE_ERASED)
READS_PER_PASS = 3  # A jump after every byte would slow the scan down.


@subroutine
def erase_the_spare_sector(p: OsdpListing) -> None:
    flash.erase_the_other_sector(p, ADDRESS)
    p.poke(SPARE_ERASED, 1)  # This is stored with the next record, which must wait for the erase.
    p.set(Flag.ERASING)


@subroutine
def program_what_is_left(p: OsdpListing) -> None:
    next_byte = p.label("program a byte")
    p.move(Move.COPY_COUNTED, 1, target=NOWHERE)
    with p.when(~Status.EMPTY):
        p.write(FLASH, Operand.RECEIVED)
        p.jump(next_byte)
    p.write(FLASH_LAST, Operand.RECEIVED)
    wait_for_the_flash(p)


@subroutine
def wait_for_the_flash(p: OsdpListing) -> None:
    flash.wait_while_busy(p)
    p.clear(Flag.ERASING)


@subroutine
def read_the_slot(p: OsdpListing) -> None:
    """The slot goes to DATA, and its complement, inverted again, to SECOND_HALF.

    It sets DAMAGED if the halves differ, and BEYOND_REPAIR too if they do in several bytes.
    """
    flash.begin_reading(p, ADDRESS)
    p.target(DATA)
    with p.repeat((SLOT_BYTES - 1) // READS_PER_PASS):
        for _ in range(READS_PER_PASS):
            p.read(FLASH)
            p.put(Operand.RECEIVED)
    p.read(FLASH_LAST)
    p.put(Operand.RECEIVED)
    p.move(Move.INVERT, RECORD_BYTES, DATA.at(RECORD_BYTES), SECOND_HALF)

    p.clear(Flag.DAMAGED, Flag.BEYOND_REPAIR)
    p.jump(p.exit, p.same(RECORD_BYTES, DATA, SECOND_HALF))
    p.set(Flag.DAMAGED)
    p.left(RECORD_BYTES)
    p.source(DATA)
    p.target(SECOND_HALF)
    next_byte = p.label("find the first difference")
    p.drop(1)
    p.jump(next_byte, p.same(1))
    p.target(SECOND_HALF, offset=Operand.TARGET)  # This starts a new comparison where we stand.
    p.jump(p.exit, p.same(None))
    p.set(Flag.BEYOND_REPAIR)
