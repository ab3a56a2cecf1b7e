"""Adding a record to the ring in flash. `record.py` has its format."""

from ...flash.commands import Command
from ..instructions import Cond, Flag, Move, Op, Source
from ..places import DATA, PARITY, RECORD
from ..record import RECORD_BYTES, SLOT_BYTES, Field, Trailer
from .flash import BLANK, SPARE_ERASED, ask_if_busy, begin_writing
from .listing import Program

LAP = RECORD.at(Field.LAP)


def storage(p: Program) -> None:
    _find_a_blank_slot(p)
    _write(p)
    _erase_in_the_background(p)

    # Leaves in PARITY the commit byte for the record at the source. The cipher's block adds it up.
    with p.routine("work out the parity"):
        p.move(Move.LOAD, 1)
        p.left(RECORD_BYTES - 1)
        more = p.here()
        p.move(Move.ABSORB, 1)
        p.jump(more, ~Cond.EMPTY)
        p.unload(PARITY, 1)
        with p.when(p.peek(PARITY, expect=BLANK)):
            p.poke(PARITY, 0)


def _find_a_blank_slot(p: Program) -> None:
    """The sector with the newest record is never entered again, so that record stands."""
    p.label("save")
    with p.when(Cond.LAST_SLOT):
        with p.when(p.peek(SPARE_ERASED, expect=0)):
            p.set(Flag.NO_ROOM)
            p.jump("flash fault")
        p.poke(SPARE_ERASED, 0)
        with p.when(Cond.SECOND_SECTOR):
            p.peek(LAP)
            p.poke(LAP, 0)
            with p.when(~p.test(1)):
                p.poke(LAP, 1)
    p.do(Op.NEXT_SLOT)

    # A start looks for damaged records only up to the first blank slot, so one misread bit must
    # not make us skip a blank one.
    for _ in range(2):
        p.call("read the slot")
        # With a blank byte put after it, a slot is blank if each byte is like the next.
        p.target(DATA.at(SLOT_BYTES))
        p.put(BLANK)
        p.left(SLOT_BYTES)
        p.move(Move.COMPARE_REST, source=DATA, target=DATA.at(1))
        p.jump("write the record", Cond.SAME)
    p.call("expect an answer")
    p.jump("save", Flag.LISTENING)
    p.jump("save", Flag.LEAVING)
    p.jump("recover", Flag.FOUND)
    p.jump("save")


def _write(p: Program) -> None:
    """If the slot does not read back, the next one is tried."""
    p.label("write the record")
    p.copy(RECORD_BYTES, RECORD, DATA)
    p.move(Move.INVERT, RECORD_BYTES, RECORD)
    p.put(0)  # Trailer.BEGUN
    begin_writing(p, Command.PROGRAM, Source.SLOT_MIDDLE, Source.SLOT_LOW)
    p.source(DATA)
    p.left(Trailer.COMMIT)
    p.call("program")
    p.call("read the slot")
    p.jump("save", Flag.DAMAGED)
    p.jump("save", ~p.same(RECORD_BYTES, DATA, RECORD))

    p.source(RECORD)
    p.call("work out the parity")
    begin_writing(p, Command.PROGRAM, Source.SLOT_MIDDLE, Source.COMMIT_LOW)
    p.source(PARITY)
    p.left(1)
    p.call("program")
    p.call("read the slot")
    p.jump("save", ~p.same(1, PARITY, DATA.at(Trailer.COMMIT)))
    p.jump("start", Flag.LEAVING)
    p.jump("saved")


def _erase_in_the_background(p: Program) -> None:
    """Each start leaves a sector erased, so only a long run of changes comes to this."""
    p.label("tidy up")
    with p.when(Cond.NEARLY_FULL), p.when(p.peek(SPARE_ERASED, expect=0)):
        p.call("erase the spare sector")
    p.jump("idle")

    p.label("is the erase over?")
    ask_if_busy(p)
    p.jump("busy", Cond.HIT)
    p.clear(Flag.ERASING)
    p.jump("accept")

    # The next start then erases the sector that holds the old keys.
    p.label("save in the spare sector")
    with p.when(p.peek(SPARE_ERASED, expect=0)):
        p.call("erase the spare sector")
    p.call("wait for the flash")
    p.set(Flag.LEAVING)
    skip = p.here()
    p.jump("save", Cond.LAST_SLOT)
    p.do(Op.NEXT_SLOT)
    p.jump(skip)
