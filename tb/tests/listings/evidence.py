"""What is known about the cards' replies at each place, whichever way led there."""

import re
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from tagwire.cards.cascade import UID_SLOTS
from tagwire.cards.felica import REREAD_SLOT
from tagwire.cards.instructions import BCC_SLOT, ID_SLOT, SLOT, Cond, Flag, Op, SumIs
from tagwire.sequencer.words import Flow

LENGTH_CHECK = re.compile(r"read (FIFO_)?LEVEL, expect 0x(?!0[012])")  # more than a CRC
# A sum is the set of the slots in it. So this ends with the four bytes, and their BCC.
SELECT = ("operand SEL", "0x70", *(frozenset({slot}) for slot in UID_SLOTS), frozenset(UID_SLOTS))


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


REREAD = frozenset(Reread(slot, times) for slot in range(ID_SLOT, ID_SLOT + 8) for times in (1, 2))
REPLY, LEVEL = frozenset(Reply) | REREAD, frozenset(Level)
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


def evidence(flow):
    """What is known before the word of each of `flow.places`."""
    known, pending = {0: Known()}, deque([0])
    while pending:
        number = pending.popleft()
        if not (steps := flow.steps[number]):
            continue
        address, _, flags = flow.places[number]
        done = _after_word(flow, address, known[number])
        for following, outcome in steps:
            new = _after_jump(flow, address, flags, outcome, done) if outcome else done
            if (to := flow.places[following].address) in flow.exchanges:
                new = _after_exchange(flow, to, new)
            if (old := known.get(following)) and old != new:
                new = old.shared_with(new)
            if old != new:
                known[following] = new
                pending.append(following)
    return known


def _after_word(flow, address, known):
    word, op = flow.words[address], flow.ops[address]
    if op is None:
        return _after_write(word.text, known) if word.text.startswith("write") else known
    if Flag.SEARCHING in flow.changes[address]:
        return known.other_bytes()
    match op:
        case Op.FORGET | Op.CLEAR_CHECKS:
            return known._replace(sum=frozenset())
        case Op.FOLD if known.sum is not None:
            return known._replace(sum=known.sum ^ {word.argument})
        case Op.STORE if word.argument == REREAD_SLOT and _retaken(flow, address):
            return known.other_bytes().changed(gain={Reply.RETAKEN}, lose={Reply.GOOD})
        case Op.STORE:
            slot = SLOT.from_bits(word.argument).slot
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


def _retaken(flow, address):
    shifted, read = flow.words[address - 2 : address]
    return shifted.text.startswith("write SHIFT|KEEP") and read.text == "read 0x03"


def _on_another_level(known, facts):
    lose = LEVEL | THIS | LOWER | {Reply.BCC_STORED, Reply.COLLIDED, Reply.COLLIDED_IN_BCC}
    return known.other_bytes().changed(gain=facts | {Level.UNTOUCHED}, lose=lose)


def _after_write(text, known):
    if text.endswith(SELECT[0]):
        return known._replace(written=SELECT[:1]).changed(lose=SELECTING)
    if known.written is None:
        return known
    value = text.partition(", ")[2]
    written = (*known.written, known.sum if value == "operand SUM" else value)
    if written == SELECT:
        return known._replace(written=None).changed(gain={Level.SELECT_WRITTEN})
    return known._replace(written=written if written == SELECT[: len(written)] else None)


def _after_exchange(flow, address, known):
    gain = {Level.SELECT_SENT} if Level.SELECT_WRITTEN in known.facts else set()
    lose = REPLY | SELECTING | {Card.WHOLLY_SELECTED}
    if address in flow.requests:
        lose |= THIS | LOWER | {Card.NOT_TYPE_A}
        gain = set() if flow.requests[address] else {Card.NOT_TYPE_A}
    return known._replace(written=None).changed(gain=gain, lose=lose)


def _after_jump(flow, address, flags, outcome, known):
    facts, before = known.facts, flow.words[address - 1].text
    condition, holds = outcome
    if holds and condition is Flow.EQUAL and LENGTH_CHECK.match(before):
        return known.changed(gain={Reply.RIGHT_LENGTH}, lose={Reply.GOOD})
    if holds and condition is Cond.CRC_GOOD and Reply.RIGHT_LENGTH in facts:
        selecting = Level.SELECT_SENT in facts
        selected = Selected("this", held=Flag.SEARCHING not in flags)
        return known.changed(gain={Reply.GOOD, selected} if selecting else {Reply.GOOD})
    if flow.flawed.get(address) == (condition, not holds):
        return known.changed(gain={Reply.FLAWLESS})
    if flow.checks_crc.get(address) == outcome:
        good = facts >= {Reply.RIGHT_LENGTH, Reply.FLAWLESS, *REREAD}
        return known.changed(gain={Reply.GOOD} if good else ())
    if holds and isinstance(condition, SumIs) and condition.value == 0:
        if Reply.RETAKEN in facts and len(known.sum or ()) == 2 and REREAD_SLOT in known.sum:
            (slot,) = known.sum - {REREAD_SLOT}
            again = Reread(slot, 2 if Reread(slot, 1) in facts else 1)
            return known._replace(sum=frozenset()).changed(gain={again}, lose={Reply.RETAKEN})
        good = known.sum == {*UID_SLOTS, BCC_SLOT} and Reply.BCC_STORED in facts
        return known._replace(sum=frozenset()).changed(gain={Level.BCC_SETTLED} if good else ())
    if flow.collided.get(address) == outcome:
        again = Reply.COLLIDED_IN_BCC in facts
        return known.changed(gain={Level.BCC_SETTLED if again else Reply.COLLIDED})
    all_known = before == "KNOWS bit 31" and outcome == (Cond.HIT, True)
    beyond = flow.located.get(address) == (condition, not holds)
    if (all_known or beyond) and Reply.COLLIDED in facts:
        return known.changed(gain={Reply.COLLIDED_IN_BCC})
    return known
