"""From waiting for a packet to knowing that it is a new command."""

from ..card_queue import CARDS
from ..instructions import Cond, Flag, Move, Op, Source
from ..places import CODE, DATA, INBOX, LAST_COMMAND, LENGTH, PACKET, SIZE
from ..protocol import ANY_ADDRESS, BUFFER, HEADER, Command, Control, Nak, Security
from .listing import Program

ADDRESS, CONTROL = PACKET.at(1), PACKET.at(4)
BLOCK_LENGTH, BLOCK_TYPE = PACKET.at(HEADER), PACKET.at(HEADER + 1)
TOLD = Flag.TOLD_CARD, Flag.TOLD_TAMPER, Flag.TOLD_START


def packets(p: Program) -> None:
    _wait(p)
    _take(p)
    _place_in_sequence(p)
    _accept(p)

    with p.routine("end the session"):
        # What the last reply held is now never confirmed, so it will be told again.
        p.clear(Flag.SESSION, Flag.CHALLENGED, *TOLD)

    with p.routine("the last reply has arrived"):
        with p.when(Flag.TOLD_CARD):
            p.do(Op.RELEASE_CARD)
        with p.when(Flag.TOLD_TAMPER):
            p.do(Op.RELEASE_TAMPER)
        with p.when(Flag.TOLD_START):
            p.set(Flag.START_KNOWN)
        p.clear(*TOLD)


def take_data(p: Program, start: int) -> None:
    """The packet's data runs from `start` for as long as bytes are left of the whole."""
    p.refuse(Nak.BAD_LENGTH, p.drop(start))
    p.poke(SIZE, Source.LEFT)
    p.move(Move.COPY_REST, source=PACKET.at(start), target=DATA)


def _wait(p: Program) -> None:
    p.label("idle")
    p.jump("erase the settings", Cond.INSTALL)
    with p.when(Cond.CARD_EXPIRED):
        p.do(Op.RELEASE_CARD)
        with p.when(Flag.TOLD_CARD):
            p.clear(Flag.STORED, Flag.TOLD_CARD)
        p.jump("idle")  # the next may be as old
    with p.when(Cond.SILENCE), p.when(Flag.ON_LINE):
        for _ in range(CARDS):
            p.do(Op.RELEASE_CARD)
        p.clear(Flag.STORED, Flag.ON_LINE)
        p.call("end the session")
    p.jump("idle", ~Cond.HEARD)


def _take(p: Program) -> None:
    """Work on a copy: the line could change the inbox after its MAC had passed."""
    p.do(Op.TAKE_TURN)
    p.clear(Flag.TOO_LONG, Flag.BROADCAST, Flag.ENCRYPTED, Flag.MOVING)
    p.source(INBOX.at(2))
    p.get()
    p.poke(LENGTH, Source.RECEIVED)
    with p.when(Cond.OVERSIZE):
        p.set(Flag.TOO_LONG)
        p.poke(LENGTH, BUFFER)
    p.left(LENGTH)
    p.move(Move.COPY_REST, source=INBOX, target=PACKET)
    with p.when(p.peek(ADDRESS, expect=ANY_ADDRESS)):
        p.set(Flag.BROADCAST)
    p.peek(CONTROL)
    p.do(Op.NOTE_CONTROL)
    p.jump("damaged", ~Cond.INTACT)
    p.jump("idle", ~Cond.TURN)  # only a turn that has lasted vouches for all of the above
    p.do(Op.RESTART_SILENCE)
    p.set(Flag.ON_LINE)


def _place_in_sequence(p: Program) -> None:
    p.jump("restart", Cond.RESTARTS)
    p.jump("new command", Cond.FOLLOWS)
    with p.when(Cond.REPEATS), p.when(Flag.STORED):
        p.left(LENGTH)
        p.move(Move.COMPARE_REST, source=PACKET, target=LAST_COMMAND)
        p.jump("send the stored reply", Cond.SAME)
    p.peek(CONTROL)
    p.jump("out of sequence", ~p.test(Control.SECURED))
    # A panel learns of a lost session sooner from that refusal than from one of its count.
    with p.when(~Flag.SESSION):
        p.jump("restart", p.peek(BLOCK_LENGTH, expect=2))
    # One that tries another challenge may not count on.
    p.jump("out of sequence", ~Cond.REPEATS)
    p.jump("out of sequence", ~p.peek(BLOCK_TYPE, expect=Security.CHALLENGE))
    p.label("restart")
    p.call("end the session")


def _accept(p: Program) -> None:
    p.label("new command")
    p.poke(CODE, PACKET.at(HEADER))
    p.peek(CONTROL)
    with p.when(p.test(Control.SECURED)):
        p.poke(CODE, PACKET.at(HEADER + 2))
        with p.when(p.peek(BLOCK_LENGTH, expect=3)):
            p.poke(CODE, PACKET.at(HEADER + 3))
    with p.when(Flag.ERASING):
        p.jump("is the erase over?", p.peek(CODE, expect=Command.KEYSET))
        p.jump("is the erase over?", p.peek(CODE, expect=Command.COMSET))

    p.label("accept")
    p.do(Op.ADVANCE)
    p.clear(Flag.STORED)
    p.left(LENGTH)
    p.move(Move.COPY_REST, source=PACKET, target=LAST_COMMAND)
    with p.when(~Flag.SESSION):  # in one, only a good MAC is believed
        p.call("the last reply has arrived")
    p.refuse(Nak.BAD_LENGTH, Flag.TOO_LONG)

    p.left(LENGTH)
    p.drop(1)
    with p.when(Cond.CRC):
        p.drop(1)
    p.peek(CONTROL)
    p.jump("security block", p.test(Control.SECURED))
    p.call("end the session")
    take_data(p, HEADER + 1)
    p.jump("obey")
