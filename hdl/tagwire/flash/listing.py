"""Listing: the flash's instructions, for a sequencer with a `FlashPort`."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..microcode import Constant, Label, Listing, Result, subroutine
from .commands import Command, Status
from .port import FlashCond, FlashOp, FlashRegister, FlashSource

FLASH, FLASH_LAST = FlashRegister.FLASH, FlashRegister.FLASH_LAST
BLANK = Constant(0xFF, "BLANK")
FLASH_FAULT = Label("flash fault")
"""Any of these may jump here. The listing that uses them places the label."""


def wake(p: Listing) -> None:
    """The FPGA leaves the flash powered down, and hands over its pins some time later."""
    _pause(p)
    p.write(FLASH_LAST, Command.WAKE)
    _pause(p)


@subroutine
def _pause(p: Listing) -> None:
    p.do(FlashOp.RESTART_PAUSE)
    p.wait(FlashCond.PAUSED)


@subroutine
def wait_while_busy(p: Listing) -> None:
    p.jump(p.label("ask the flash again"), ask_if_busy(p))


@subroutine
def ask_if_busy(p: Listing) -> Result:
    """A busy flash would ignore the next command, so "ready" is believed only when read twice."""
    _read_status(p)
    with p.when(~p.test(Status.BUSY)):
        _read_status(p)
    with p.when(busy := p.test(Status.BUSY)):
        p.jump(FLASH_FAULT, FlashCond.HUNG)
    return busy


@subroutine
def expect_an_answer(p: Listing) -> None:
    """A silent flash must not pass for a blank one, so ask for a status with both a 0 and a 1."""
    p.write(FLASH_LAST, Command.WRITE_ENABLE)
    _read_status(p)
    p.jump(FLASH_FAULT, p.test(Status.BUSY))
    p.jump(FLASH_FAULT, ~p.test(Status.WRITE_ENABLED))


@contextmanager
def each_slot(p: Listing) -> Iterator[None]:
    """Run the body with each of the ring's slots as the current one, from the first to the last."""
    p.write(FlashRegister.SLOT, 0)
    next_slot, done = p.label("scan a slot"), Label("all slots are scanned")
    yield
    with p.when(FlashCond.LAST_SLOT):
        p.jump(done, FlashCond.SECOND_SECTOR)
    p.do(FlashOp.NEXT_SLOT)
    p.jump(next_slot)
    p.label(done)


def slot_begins_blank(p: Listing, ring: int) -> Result:
    begin_reading(p, ring)
    return p.read(FLASH_LAST, expect=BLANK)


@subroutine
def begin_reading(p: Listing, ring: int) -> None:
    _begin(p, Command.READ, ring, FlashSource.SLOT_MIDDLE)
    p.write(FLASH, FlashSource.SLOT_LOW)


@subroutine
def begin_programming(p: Listing, ring: int) -> None:
    """The caller adds the low byte of the address."""
    _begin_writing(p, Command.PROGRAM, ring, FlashSource.SLOT_MIDDLE)


def erase_the_other_sector(p: Listing, ring: int) -> None:
    _begin_writing(p, Command.ERASE_SECTOR, ring, FlashSource.SPARE_MIDDLE)
    p.write(FLASH_LAST, 0)


def _begin_writing(p: Listing, command: Command, ring: int, middle: FlashSource) -> None:
    p.do(FlashOp.RESTART_PAUSE)
    p.write(FLASH_LAST, Command.WRITE_ENABLE)
    _begin(p, command, ring, middle)


def _begin(p: Listing, command: Command, ring: int, middle: FlashSource) -> None:
    p.write(FLASH, command)
    p.write(FLASH, Constant(ring >> 16, "the ring's top address byte"))
    p.write(FLASH, middle)


def _read_status(p: Listing) -> None:
    p.write(FLASH, Command.STATUS)
    p.jump(FLASH_FAULT, p.read(FLASH_LAST, expect=Status.NO_FLASH))
