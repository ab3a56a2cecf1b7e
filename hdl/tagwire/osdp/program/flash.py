"""The flash's commands, as routines for the ring of records."""

from ...flash.commands import Command, Status
from ..instructions import Cond, Flag, Move, Op, Port, Source
from ..places import DATA, NOWHERE, RECORD, SECOND_HALF
from ..record import ADDRESS, RECORD_BYTES, SLOT_BYTES, Field
from .listing import Program

BLANK = 0xFF
SPARE_ERASED = RECORD.at(Field.SPARE_ERASED)
READS_PER_PASS = 9  # Counting each byte would double the time that a scan takes.


def flash(p: Program) -> None:
    # Whatever went wrong, only the flash knows which record now holds.
    p.label("flash fault")
    p.clear(Flag.UNREADABLE)
    p.label("start again")
    p.set(Flag.FAULT)
    p.jump("start")

    with p.routine("pause"):
        p.do(Op.RESTART_PAUSE)
        p.wait(Cond.PAUSED)

    with p.routine("erase the spare sector"):
        begin_writing(p, Command.ERASE_SECTOR, Source.SPARE_MIDDLE)
        p.write(Port.FLASH_END, 0)
        p.poke(SPARE_ERASED, 1)  # stored with the next record, which must wait for the erase
        p.set(Flag.ERASING)

    # The caller has begun the command, and the bytes that are left at the source end it.
    p.label("program")
    p.move(Move.TAKE, 1, target=NOWHERE)
    with p.when(~Cond.EMPTY):
        p.write(Port.FLASH, Source.RECEIVED)
        p.jump("program")
    p.write(Port.FLASH_END, Source.RECEIVED)
    with p.routine("wait for the flash"):
        again = p.here()
        ask_if_busy(p)
        p.jump(again, Cond.HIT)
        p.clear(Flag.ERASING)

    # Only a flash can show both levels on cue. A silent one must not pass for a blank one.
    with p.routine("expect an answer"):
        p.write(Port.FLASH_END, Command.WRITE_ENABLE)
        _read_status(p)
        p.jump("flash fault", p.test(Status.BUSY))
        p.jump("flash fault", ~p.test(Status.WRITE_ENABLED))

    with p.routine("read the slot's first byte"):
        _begin(p, Command.READ, Source.SLOT_MIDDLE, Source.SLOT_LOW)
        p.read(Port.FLASH_END, expect=BLANK)

    with p.routine("read the slot"):
        _read_slot(p)
        _compare_halves(p)


def _read_slot(p: Program) -> None:
    """The slot goes to DATA, and its complement, inverted again, to SECOND_HALF."""
    _begin(p, Command.READ, Source.SLOT_MIDDLE, Source.SLOT_LOW)
    p.target(DATA)
    p.left(SLOT_BYTES // READS_PER_PASS - 1)
    more = p.here()
    for _ in range(READS_PER_PASS):
        p.read(Port.FLASH)
        p.put(Source.RECEIVED)
    p.jump(more, ~p.drop(1))
    p.read(Port.FLASH_END)
    p.put(Source.RECEIVED)
    p.move(Move.INVERT, RECORD_BYTES, DATA.at(RECORD_BYTES), SECOND_HALF)


def _compare_halves(p: Program) -> None:
    """Sets DAMAGED if the halves differ, and BEYOND_REPAIR too if they do in several bytes."""
    p.clear(Flag.DAMAGED, Flag.BEYOND_REPAIR)
    with p.when(~p.same(RECORD_BYTES, DATA, SECOND_HALF)):
        p.set(Flag.DAMAGED)
        p.left(RECORD_BYTES)
        p.source(DATA)
        p.target(SECOND_HALF)
        alike = p.here()
        p.drop(1)
        p.move(Move.COMPARE, 1)
        p.jump(alike, Cond.SAME)
        p.restart_comparison(SECOND_HALF)
        p.move(Move.COMPARE_REST)
        with p.when(~Cond.SAME):
            p.set(Flag.BEYOND_REPAIR)


def _begin(p: Program, command: Command, *address: Source) -> None:
    p.write(Port.FLASH, command)
    p.write(Port.FLASH, ADDRESS >> 16)
    for byte in address:
        p.write(Port.FLASH, byte)


def begin_writing(p: Program, command: Command, *address: Source) -> None:
    p.do(Op.RESTART_PAUSE)
    p.write(Port.FLASH_END, Command.WRITE_ENABLE)
    _begin(p, command, *address)


def _read_status(p: Program) -> None:
    p.write(Port.FLASH, Command.STATUS)
    p.jump("flash fault", p.read(Port.FLASH_END, expect=Status.NO_FLASH))


def ask_if_busy(p: Program) -> None:
    """Leaves the answer in HIT. A busy flash ignores commands, so "ready" is asked for twice."""
    _read_status(p)
    with p.when(~p.test(Status.BUSY)):
        _read_status(p)
    with p.when(p.test(Status.BUSY)):
        p.jump("flash fault", Cond.HUNG)
