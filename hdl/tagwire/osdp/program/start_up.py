"""Finding the newest record at a start, or refusing to go on without it.

The scan finds the newest whole record. Saving this start's record then walks over any slots that
were written after that one, and each of those is either an interrupted write or a damaged record.
"""

from ...flash.commands import Command
from ...sequencer.words import Condition, Flow
from ..instructions import Cond, Flag, Op, Port, Source
from ..places import DATA, HOME, PARITY, RECORD, SECOND_HALF
from ..protocol import BLOCK
from ..record import COUNT_BYTES, MAGIC, RECORD_BYTES, SLOTS, VERSION, Field, Trailer
from .flash import BLANK, SPARE_ERASED
from .listing import Program

HEADER_BYTES = Field.STARTS
SETTINGS_BYTES = Field.LAP - Field.KEY


def start_up(p: Program) -> None:
    p.label("start")
    p.clear(Flag.LISTENING, Flag.LEAVING, Flag.FOUND, Flag.LATER_VERSION, Flag.KEY_LOST)
    # The FPGA leaves the flash powered down, and hands over its pins some time later.
    p.call("pause")
    p.write(Port.FLASH_END, Command.WAKE)
    p.call("pause")
    p.call("wait for the flash")  # a reset may leave it erasing
    p.call("expect an answer")

    _scan(p)
    _count_this_start(p)
    _recover(p)
    _refuse(p)


def _either_half(p: Program, field: Field, count: int) -> Condition:
    """Whether one half of the slot has the same bytes there as RECORD."""
    with p.when(~p.same(count, DATA.at(field), RECORD.at(field))):
        p.same(count, SECOND_HALF.at(field), RECORD.at(field))
    return Cond.SAME


def _halves_agree(p: Program, field: Field, count: int) -> Condition:
    return p.same(count, DATA.at(field), SECOND_HALF.at(field))


def _scan(p: Program) -> None:
    """Each record carries a lap bit, which flips when the ring wraps. The newest record is the last
    whole one with the same bit as the first."""
    p.target(RECORD)
    p.put(MAGIC, VERSION, *[0xFF] * COUNT_BYTES)
    p.call("unset the settings")
    p.put(0, 1)  # LAP, SPARE_ERASED
    p.poke(HOME, 0)
    p.write(Port.SLOT, 0)

    p.label("scan")
    p.call("read the slot's first byte")
    p.jump("scanned", Flow.EQUAL)
    p.set(Flag.LITTER)
    p.call("read the slot")
    with p.when(Flag.DAMAGED), p.when(~Flag.BEYOND_REPAIR):
        p.call("read the slot")  # The bad bit may have been on the wire.
    with p.when(~Flag.BEYOND_REPAIR):
        _note_a_later_version(p)
    p.jump("scanned", ~_either_half(p, Field.MAGIC, HEADER_BYTES))
    with p.when(Flag.DAMAGED):
        # Until a record is found, RECORD's key is blank. So is that of a first start cut short.
        p.jump("scanned", Flag.FOUND)
        p.jump("scanned", _either_half(p, Field.KEY, BLOCK))
        p.set(Flag.KEY_LOST)
        p.jump("scanned")
    with p.when(Flag.FOUND):
        p.jump("scanned", ~p.same(1, DATA.at(Field.LAP), RECORD.at(Field.LAP)))
    p.copy(RECORD_BYTES, DATA, RECORD)
    p.poke(HOME, Source.SLOT)
    p.set(Flag.FOUND)

    p.label("scanned")
    p.call("expect an answer")
    with p.when(Cond.LAST_SLOT):
        p.jump("all scanned", Cond.SECOND_SECTOR)
    p.do(Op.NEXT_SLOT)
    p.jump("scan")


def _note_a_later_version(p: Program) -> None:
    with p.when(~_either_half(p, Field.VERSION, 1)):
        # An interrupted write or erase can spoil our version in both halves. It then reads as zero
        # in the second, and keeps its one in the first.
        p.source(SECOND_HALF.at(Field.VERSION))
        with p.when(p.get(expect=0)):
            p.peek(DATA.at(Field.VERSION))
            p.jump("scanned", p.test(VERSION))
        p.set(Flag.LATER_VERSION)


def _count_this_start(p: Program) -> None:
    p.label("all scanned")
    p.jump("unreadable", Flag.LATER_VERSION)
    with p.when(~Flag.FOUND), p.when(Flag.LITTER):
        p.jump("unreadable", Flag.KEY_LOST)
        p.label("take over the ring")  # as if it were about to wrap
        p.poke(HOME, SLOTS - 1)
        p.poke(SPARE_ERASED, 0)
    p.peek(HOME)
    p.write(Port.SLOT, Source.RECEIVED)
    with p.when(Flag.NO_ROOM):
        p.poke(SPARE_ERASED, 0)
    # While a record is unreadable this comes round for ever, and must not wear the flash out.
    with p.when(p.peek(SPARE_ERASED, expect=0)), p.when(~Flag.UNREADABLE):
        p.call("erase the spare sector")
        p.call("wait for the flash")
    p.clear(Flag.LITTER, Flag.NO_ROOM)
    _count_down(p)
    p.jump("save")


def _count_down(p: Program) -> None:
    p.source(RECORD.at(Field.STARTS))
    p.target(RECORD.at(Field.STARTS))
    p.call("count down")


def _recover(p: Program) -> None:
    """The slot that was just read is newer than RECORD. Take its settings, unless it is only an
    interrupted write."""
    p.label("recover")
    _count_down(p)  # It may be a start's record, whose count must not be used again.
    p.source(DATA.at(Trailer.BEGUN))
    with p.when(p.get(expect=BLANK)):
        # Without a trailer, only the amount of damage tells a bad bit from an interrupted write.
        p.jump("save", Flag.BEYOND_REPAIR)
        p.jump("take the settings")
    p.jump("save", p.get(expect=BLANK))  # It was never committed, and so never acknowledged.
    with p.when(~Flag.BEYOND_REPAIR):
        for half, other in (DATA, SECOND_HALF), (SECOND_HALF, DATA):
            p.source(half)
            p.call("work out the parity")
            with p.when(p.same(1, PARITY, DATA.at(Trailer.COMMIT))):
                p.copy(RECORD_BYTES, half, other)

    p.label("take the settings")
    with p.when(~Flag.BEYOND_REPAIR):
        p.jump("save", ~_either_half(p, Field.MAGIC, HEADER_BYTES))
        p.jump("save", ~_either_half(p, Field.LAP, 1))  # A failed erase has left an old record.
    with p.when(_halves_agree(p, Field.KEY, SETTINGS_BYTES)):
        p.copy(SETTINGS_BYTES, DATA.at(Field.KEY), RECORD.at(Field.KEY))
    p.jump("save", _either_half(p, Field.KEY, SETTINGS_BYTES))


def _refuse(p: Program) -> None:
    """The key is not known. Keep asking the flash, until the install button erases both sectors."""
    p.label("unreadable")
    p.set(Flag.UNREADABLE)
    p.jump("start again", ~Cond.INSTALL)
    p.do(Op.RELEASE_INSTALL)
    p.clear(Flag.UNREADABLE)
    p.write(Port.SLOT, 0)
    p.call("erase the spare sector")
    p.call("wait for the flash")
    p.call("unset the settings")
    p.jump("take over the ring")
