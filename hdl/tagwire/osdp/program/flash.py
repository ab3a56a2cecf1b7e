"""The flash's commands, as subroutines for the ring of records."""

from ...crypto.instructions import Move, Operand, Status
from ...flash import commands
from ...flash.commands import Command
from ...microcode import Constant, Result, subroutine
from ..instructions import Cond, Flag, FlashRegister, Op, Source
from ..memory_map import DATA, NOWHERE, RECORD, SECOND_HALF
from ..record import ADDRESS, RECORD_BYTES, SLOT_BYTES, Field
from .labels import FLASH_FAULT
from .listing import OsdpListing

FLASH, FLASH_LAST = FlashRegister.FLASH, FlashRegister.FLASH_LAST
BLANK = Constant(0xFF, "BLANK")
SPARE_ERASED = RECORD.at(Field.SPARE_ERASED)
READS_PER_PASS = 3  # A jump after every byte would slow the scan down.


@subroutine
def erase_the_spare_sector(p: OsdpListing) -> None:
    _begin_writing(p, Command.ERASE_SECTOR, Source.SPARE_MIDDLE)
    p.write(FLASH_LAST, 0)
    p.poke(SPARE_ERASED, 1)  # This is stored with the next record, which must wait for the erase.
    p.set(Flag.ERASING)


@subroutine
def begin_programming(p: OsdpListing) -> None:
    """The caller adds the low byte of the address."""
    _begin_writing(p, Command.PROGRAM, Source.SLOT_MIDDLE)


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
    p.jump(p.label("ask the flash again"), ask_if_busy(p))
    p.clear(Flag.ERASING)


@subroutine
def ask_if_busy(p: OsdpListing) -> Result:
    """A busy flash would ignore the next command, so "ready" is believed only when read twice."""
    _read_status(p)
    with p.when(~p.test(commands.Status.BUSY)):
        _read_status(p)
    with p.when(busy := p.test(commands.Status.BUSY)):
        p.jump(FLASH_FAULT, Cond.HUNG)
    return busy


@subroutine
def expect_an_answer(p: OsdpListing) -> None:
    """A silent flash must not pass for a blank one, so ask for a status with both a 0 and a 1."""
    p.write(FLASH_LAST, Command.WRITE_ENABLE)
    _read_status(p)
    p.jump(FLASH_FAULT, p.test(commands.Status.BUSY))
    p.jump(FLASH_FAULT, ~p.test(commands.Status.WRITE_ENABLED))


def slot_begins_blank(p: OsdpListing) -> Result:
    _begin_reading(p)
    return p.read(FLASH_LAST, expect=BLANK)


@subroutine
def read_the_slot(p: OsdpListing) -> None:
    """The slot goes to DATA, and its complement, inverted again, to SECOND_HALF.

    It sets DAMAGED if the halves differ, and BEYOND_REPAIR too if they do in several bytes.
    """
    _begin_reading(p)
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


def _begin(p: OsdpListing, command: Command, middle: Source) -> None:
    p.write(FLASH, command)
    p.write(FLASH, Constant(ADDRESS >> 16, "the ring's top address byte"))
    p.write(FLASH, middle)


@subroutine
def _begin_reading(p: OsdpListing) -> None:
    _begin(p, Command.READ, Source.SLOT_MIDDLE)
    p.write(FLASH, Source.SLOT_LOW)


def _begin_writing(p: OsdpListing, command: Command, middle: Source) -> None:
    p.do(Op.RESTART_PAUSE)
    p.write(FLASH_LAST, Command.WRITE_ENABLE)
    _begin(p, command, middle)


def _read_status(p: OsdpListing) -> None:
    p.write(FLASH, Command.STATUS)
    p.jump(FLASH_FAULT, p.read(FLASH_LAST, expect=commands.Status.NO_FLASH))
