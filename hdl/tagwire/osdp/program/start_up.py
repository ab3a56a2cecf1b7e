"""Finding the newest record at a start, or refusing to go on without it.

The scan finds the newest whole record. Saving this start's record then walks over any slots that
were written after that one, and each of those is either an interrupted write or a damaged record.
"""

from ...cards.mailbox import Mail
from ...crypto.aes import BLOCK
from ...crypto.instructions import Operand, Status
from ...crypto.listing import COUNT_BYTES
from ...flash import listing as flash
from ...flash.listing import BLANK, FLASH_FAULT
from ...flash.port import SLOTS, FlashRegister, FlashSource
from ...microcode import Constant, Label, Result, subroutine
from ..instructions import Cond, Flag, Op
from ..memory_map import DATA, PARITY, RECORD, RECORD_SLOT, SECOND_HALF
from ..record import ADDRESS, MAGIC, RECORD_BYTES, VERSION, Field, Trailer
from . import ring
from .labels import RECOVER, SAVE, START
from .listing import OsdpListing
from .ring import SPARE_ERASED
from .settings import unset_the_settings
from .storage import compute_the_parity

SETTINGS_BYTES = Field.GENERATION - Field.KEY
_SCANNED = Label("the slot is scanned")
_UNREADABLE = Label("the key is unreadable")
_TAKE_OVER = Label("take over the ring")


def start_up(p: OsdpListing) -> None:
    p.label(START)
    p.clear(Flag.LISTENING, Flag.WIPING, Flag.RECORD_FOUND, Flag.LATER_VERSION, Flag.KEY_LOST)
    if p.profile.credentials:
        p.clear(Mail.READY)
    flash.wake(p)
    ring.wait_for_the_flash(p)  # A reset may have left it erasing.
    flash.expect_an_answer(p)

    _scan(p)
    _count_this_start(p)
    _recover(p)
    _stay_locked(p)


def _either_half(p: OsdpListing, field: Field, count: int) -> Result:
    """Whether one half of the slot has the same bytes there as RECORD."""
    result = Result(f"a half has our {field.name}", Status.SAME)
    with p.when(~p.same(count, DATA.at(field), RECORD.at(field), result)):
        p.same(count, SECOND_HALF.at(field), RECORD.at(field), result)
    return result


@subroutine
def _check_magic_and_version(p: OsdpListing) -> Result:
    return _either_half(p, Field.MAGIC, Field.STARTS)


def _scan(p: OsdpListing) -> None:
    """A record's GENERATION flips each time that the ring wraps. So the newest record is the last
    whole one that has the same GENERATION as the first."""
    p.target(RECORD)
    p.put(Constant(MAGIC, "MAGIC"), Constant(VERSION, "VERSION"), *[BLANK] * COUNT_BYTES)
    unset_the_settings(p)
    p.put(0, 1)  # GENERATION, SPARE_ERASED
    p.poke(RECORD_SLOT, 0)

    with flash.each_slot(p):
        p.jump(_SCANNED, flash.slot_begins_blank(p, ADDRESS))
        p.set(Flag.SLOT_DIRTY)
        ring.read_the_slot(p)
        with p.when(Flag.DAMAGED), p.when(~Flag.BEYOND_REPAIR):
            ring.read_the_slot(p)  # The bad bit may have been on the wire.
        with p.when(~Flag.BEYOND_REPAIR):
            _note_a_later_version(p)
        p.jump(_SCANNED, ~_check_magic_and_version(p))
        with p.when(Flag.DAMAGED):
            # RECORD's key is blank until a record is found, as is an interrupted first start's.
            p.jump(_SCANNED, Flag.RECORD_FOUND)
            p.jump(_SCANNED, _either_half(p, Field.KEY, BLOCK))
            p.set(Flag.KEY_LOST)
            p.jump(_SCANNED)
        with p.when(Flag.RECORD_FOUND):
            p.jump(_SCANNED, ~p.same(1, DATA.at(Field.GENERATION), RECORD.at(Field.GENERATION)))
        p.copy(RECORD_BYTES, DATA, RECORD)
        p.poke(RECORD_SLOT, FlashSource.SLOT)
        p.set(Flag.RECORD_FOUND)

        p.label(_SCANNED)
        flash.expect_an_answer(p)


def _note_a_later_version(p: OsdpListing) -> None:
    with p.when(~_either_half(p, Field.VERSION, 1)):
        # An interrupted write or erase can spoil our version in both halves. It then reads as zero
        # in the second half, and still has its 1 bit in the first.
        p.source(SECOND_HALF.at(Field.VERSION))
        with p.when(p.get(expect=0)):
            p.peek(DATA.at(Field.VERSION))
            p.jump(_SCANNED, p.test(VERSION))
        p.set(Flag.LATER_VERSION)


def _count_this_start(p: OsdpListing) -> None:
    p.jump(_UNREADABLE, Flag.LATER_VERSION)
    with p.when(~Flag.RECORD_FOUND), p.when(Flag.SLOT_DIRTY):
        p.jump(_UNREADABLE, Flag.KEY_LOST)
        p.label(_TAKE_OVER)  # Treat the ring as about to wrap, so that its first sector is erased.
        p.poke(RECORD_SLOT, SLOTS - 1)
        p.poke(SPARE_ERASED, 0)
    p.peek(RECORD_SLOT)
    p.write(FlashRegister.SLOT, Operand.RECEIVED)
    with p.when(Flag.NO_ROOM):
        p.poke(SPARE_ERASED, 0)
    # While a record is unreadable the start repeats for ever, and must not wear the flash out.
    with p.when(p.peek(SPARE_ERASED, expect=0)), p.when(~Flag.UNREADABLE):
        ring.erase_the_spare_sector(p)
        ring.wait_for_the_flash(p)
    p.clear(Flag.SLOT_DIRTY, Flag.NO_ROOM)
    p.count_down(RECORD.at(Field.STARTS))
    p.jump(SAVE)


def _recover(p: OsdpListing) -> None:
    """The slot that was just read is newer than RECORD. Take its settings, unless it is only an
    interrupted write."""
    take = Label("take the damaged record's settings")
    p.label(RECOVER)
    p.count_down(RECORD.at(Field.STARTS))  # The slot may hold a count, which must not be reused.
    p.source(DATA.at(Trailer.BEGUN))
    with p.when(p.get(expect=BLANK)):
        # Without a trailer, only the amount of damage tells a bad bit from an interrupted write.
        p.jump(SAVE, Flag.BEYOND_REPAIR)
        p.jump(take)
    p.jump(SAVE, p.get(expect=BLANK))  # It was never committed, and so never acknowledged.
    with p.when(~Flag.BEYOND_REPAIR):  # The half whose parity is the commit byte repairs the other.
        for half, other in (DATA, SECOND_HALF), (SECOND_HALF, DATA):
            p.source(half)
            compute_the_parity(p)
            with p.when(p.same(1, PARITY, DATA.at(Trailer.COMMIT))):
                p.copy(RECORD_BYTES, half, other)

    p.label(take)
    with p.when(~Flag.BEYOND_REPAIR):
        p.jump(SAVE, ~_check_magic_and_version(p))
        p.jump(SAVE, ~_either_half(p, Field.GENERATION, 1))  # A failed erase left an old record.
    with p.when(p.same(SETTINGS_BYTES, DATA.at(Field.KEY), SECOND_HALF.at(Field.KEY))):
        p.copy(SETTINGS_BYTES, DATA.at(Field.KEY), RECORD.at(Field.KEY))
    p.jump(SAVE, _either_half(p, Field.KEY, SETTINGS_BYTES))


def _stay_locked(p: OsdpListing) -> None:
    """The key is not known. Keep asking the flash, until the install button erases both sectors."""
    start_again = Label("start again")
    p.label(_UNREADABLE)
    p.set(Flag.UNREADABLE)
    p.jump(start_again, ~Cond.INSTALL)
    p.do(Op.RELEASE_INSTALL)
    p.clear(Flag.UNREADABLE)
    p.write(FlashRegister.SLOT, 0)
    ring.erase_the_spare_sector(p)
    ring.wait_for_the_flash(p)
    unset_the_settings(p)
    p.jump(_TAKE_OVER)

    p.label(FLASH_FAULT)  # Whatever went wrong, only the flash knows which record is now current.
    p.clear(Flag.UNREADABLE)
    p.label(start_again)
    p.set(Flag.FAULT)
    p.jump(START)
