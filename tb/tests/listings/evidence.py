"""What is known about the cards' replies in each state, whichever way led there."""

from enum import Enum, auto
from typing import NamedTuple

from tagwire.cards.chip import COLLIDED, REPLIED
from tagwire.cards.chips.mfrc522 import driver as mfrc522
from tagwire.cards.chips.pn5180 import driver as pn5180
from tagwire.cards.chips.pn5180.commands import Status
from tagwire.cards.chips.pn5180.port import Do as Port
from tagwire.cards.instructions import (
    BCC_SLOT,
    ID_SLOT,
    SLOT,
    UID_SLOTS,
    Cond,
    Flag,
    Op,
    Source,
    SumIs,
)
from tagwire.cards.mailbox import Mail, MailOp
from tagwire.cards.protocols import felica, iso14443a, iso14443b, iso15693
from tagwire.cards.protocols.felica import REREAD_SLOT
from tagwire.microcode.instructions import Do, Jump, Read, SetFlags, Write

# Named constants are told apart by identity, since many have the same value.
NEW_FRAME = mfrc522.bits.FLUSH_BUFFER, pn5180.Command.SEND_DATA
TYPE_A_REQUESTS = iso14443a.Command.REQA, iso14443a.Command.WUPA
OTHER_REQUESTS = iso14443b.APF, iso14443b.HLTB, iso15693.INVENTORY, felica.POLLING
BYTE_COUNTS = mfrc522.Reg.FIFO_LEVEL, pn5180.Get.LEVEL
# A sum is the set of the slots in it. So this ends with the four bytes, and their BCC.
SELECT = (Source.SEL, 0x70, *(frozenset({slot}) for slot in UID_SLOTS), frozenset(UID_SLOTS))


def among(value, constants):
    return any(value is it for it in constants)


def questions(program):
    """The instruction that gives each result."""
    return {result: it for it in program.instructions for result in it.results}


class Reply(Enum):
    """Facts about the last exchange."""

    RIGHT_LENGTH = auto()
    GOOD = auto()  # and then its CRC was, too; or the chip's check passed, and the rereads agreed
    FLAWLESS = auto()  # the chip found no error
    RETAKEN = auto()  # REREAD_SLOT holds a byte that has not yet been compared
    BCC_STORED = auto()
    COLLIDED = auto()
    COLLIDED_IN_BCC = auto()


class Reread(NamedTuple):
    """The chip has given this slot's byte so many more times."""

    slot: int
    times: int


class Level(Enum):
    """Facts about the bytes of this cascade level."""

    UNTOUCHED = auto()  # none has been stored since the level was chosen
    BCC_SETTLED = auto()  # it was right; or the chip has said twice that the BCCs collide
    SELECT_WRITTEN = auto()
    SELECT_SENT = auto()  # in the last exchange


class Selected(NamedTuple):
    """Since the last request, a card has answered a SELECT of these levels of this bank."""

    levels: str  # "this" or "lower"
    held: bool


class Card(Enum):
    WHOLLY_SELECTED = auto()  # the held one, with no exchange since
    NOT_TYPE_A = auto()  # the last request
    ASKED = auto()  # Since the last frame, the application has been given its turn,
    ANSWERED = auto()  # has given it back,
    GRANTED = auto()  # and has granted a number.
    REQUESTED = auto()  # the last frame was one


REREAD = frozenset(Reread(slot, times) for slot in range(ID_SLOT, ID_SLOT + 8) for times in (1, 2))
REPLY, LEVEL = frozenset(Reply) | REREAD, frozenset(Level)
VERDICT = frozenset({Card.ASKED, Card.ANSWERED, Card.GRANTED})
SELECTING = frozenset({Level.SELECT_WRITTEN, Level.SELECT_SENT})
THIS, LOWER = ({Selected(it, held) for held in (False, True)} for it in ("this", "lower"))


class Known(NamedTuple):
    facts: frozenset = frozenset()
    sum: frozenset | None = None
    written: tuple | None = None  # the start of a SELECT

    def wholly_selected(self, *, held):
        return {Selected("this", held), Selected("lower", held)} <= self.facts

    def changed(self, *, gain=(), lose=()):
        return self._replace(facts=self.facts.difference(lose).union(gain))

    def other_bytes(self):
        """The slots no longer name the bytes that they did."""
        return Known(self.facts - SELECTING, None if self.sum else self.sum, None)

    def shared_with(self, other):
        return Known(
            self.facts & other.facts,
            self.sum if self.sum == other.sum else None,
            self.written if self.written == other.written else None,
        )


def evidence(graph):
    """What is known before the instruction of each of the graph's states."""
    instructions, asked = graph.program.instructions, questions(graph.program)

    def after(state, holds, known):
        match instruction := instructions[state.address]:
            case Jump(_, condition):
                return _after_jump(condition, asked.get(condition), holds, state.flags, known)
            case Do() if REPLIED in instruction.results:
                sent = {Level.SELECT_SENT} if Level.SELECT_WRITTEN in known.facts else ()
                return known._replace(written=None).changed(gain=sent, lose=REPLY)
            case Do(Op.STORE, slot) if slot == REREAD_SLOT and _retakes(
                instructions, state.address
            ):
                return known.other_bytes().changed(gain={Reply.RETAKEN}, lose={Reply.GOOD})
            case Do(op, argument):
                return _after_op(op, argument, known)
            case Write(_, value):
                return _after_write(value, known)
            case SetFlags(flags) if Flag.SEARCHING in flags:
                return known.other_bytes()
        return known

    return graph.propagate(Known(), after, Known.shared_with)


def _retakes(instructions, address):
    match instructions[address - 2 : address]:
        case Write(port), Read(pn5180.Get.BYTE_3):
            return port == Port.SHIFT | Port.KEEP
    return False


def _after_op(op, argument, known):
    match op:
        case Op.CLEAR_VALID_BITS | Op.CLEAR_CHECKS:
            return known._replace(sum=frozenset())
        case MailOp.HAND_OVER:
            return known.changed(gain={Card.ASKED}, lose=VERDICT)
        case Op.XOR if known.sum is not None:
            return known._replace(sum=known.sum ^ {argument})
        case Op.STORE:
            slot = SLOT.from_bits(argument).slot
            return known.other_bytes().changed(
                gain={Reply.BCC_STORED} if slot == BCC_SLOT else (),
                lose={Reply.GOOD, *REREAD, *(LEVEL | THIS if slot in UID_SLOTS else ())},
            )
        case Op.FIRST_LEVEL:
            whole = {Card.WHOLLY_SELECTED} if known.wholly_selected(held=True) else set()
            return _on_another_level(known, LOWER | whole)
        case Op.NEXT_LEVEL:
            lower = {it for it in LOWER if known.wholly_selected(held=it.held)}
            return _on_another_level(known, lower)
        case Op.COMMIT:
            spare = [it for it in known.facts & (THIS | LOWER) if not it.held]
            now_held = {it._replace(held=True) for it in spare}
            lose = THIS | LOWER | LEVEL | {Card.WHOLLY_SELECTED}
            return known.other_bytes().changed(gain=now_held, lose=lose)
    return known


def _on_another_level(known, facts):
    lose = LEVEL | THIS | LOWER | {Reply.BCC_STORED, Reply.COLLIDED, Reply.COLLIDED_IN_BCC}
    return known.other_bytes().changed(gain=facts | {Level.UNTOUCHED}, lose=lose)


def _after_write(value, known):
    if among(value, NEW_FRAME):
        return known.changed(
            lose=REPLY | SELECTING | VERDICT | {Card.WHOLLY_SELECTED, Card.REQUESTED}
        )
    if among(value, TYPE_A_REQUESTS + OTHER_REQUESTS):
        family = [Card.NOT_TYPE_A] * among(value, OTHER_REQUESTS)
        return known.changed(gain={Card.REQUESTED, *family}, lose=THIS | LOWER | {Card.NOT_TYPE_A})
    if value is Source.SEL:
        return known._replace(written=SELECT[:1]).changed(lose=SELECTING)
    if known.written is None:
        return known
    written = (*known.written, known.sum if value is Source.SUM else value)
    if written == SELECT:
        return known._replace(written=None).changed(gain={Level.SELECT_WRITTEN})
    return known._replace(written=written if written == SELECT[: len(written)] else None)


def _after_jump(condition, question, holds, flags, known):
    facts = known.facts
    match question, condition, holds:
        case Read(port, count), _, True if among(port, BYTE_COUNTS) and count > 2:  # beyond a CRC
            return known.changed(gain={Reply.RIGHT_LENGTH}, lose={Reply.GOOD})
        case _, Cond.CRC_GOOD, True if Reply.RIGHT_LENGTH in facts:
            selected = [Selected("this", held=Flag.SEARCHING not in flags)]
            return known.changed(gain={Reply.GOOD, *selected * (Level.SELECT_SENT in facts)})
        case _, Mail.APPLICATIONS_TURN, False if Card.ASKED in facts:
            return known.changed(gain={Card.ANSWERED})
        case _, Mail.GRANTED, True if Card.ANSWERED in facts:
            return known.changed(gain={Card.GRANTED})
        case _, pn5180.RX_ERROR, False:
            return known.changed(gain={Reply.FLAWLESS})
        case _, pn5180.CHECKS_CRC, True if facts >= {Reply.RIGHT_LENGTH, Reply.FLAWLESS, *REREAD}:
            return known.changed(gain={Reply.GOOD})
        case _, SumIs(0), True:
            return _after_zero_sum(known.sum or (), known._replace(sum=frozenset()))
        case _, _, True if condition is COLLIDED:
            again = Reply.COLLIDED_IN_BCC in facts
            return known.changed(gain={Level.BCC_SETTLED if again else Reply.COLLIDED})
        case (
            (Do(Op.IS_VALID, 31), _, True)
            | (_, mfrc522.UNLOCATED, True)
            | (_, Status.IN_LEVEL, False)
        ) if Reply.COLLIDED in facts:
            return known.changed(gain={Reply.COLLIDED_IN_BCC})
    return known


def _after_zero_sum(slots, known):
    if Reply.RETAKEN in known.facts and len(slots) == 2 and REREAD_SLOT in slots:
        (slot,) = slots - {REREAD_SLOT}
        again = Reread(slot, 2 if Reread(slot, 1) in known.facts else 1)
        return known.changed(gain={again}, lose={Reply.RETAKEN})
    good = slots == {*UID_SLOTS, BCC_SLOT} and Reply.BCC_STORED in known.facts
    return known.changed(gain={Level.BCC_SETTLED} if good else ())
