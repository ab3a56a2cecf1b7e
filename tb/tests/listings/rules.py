"""What must hold on every way through a listing, whatever the chip and the cards answer."""

from evidence import Card, Level, Reply, evidence
from loops import endless_loops

from tagwire.cards.chip import REPLIED
from tagwire.cards.chips.pn5180.commands import Status
from tagwire.cards.chips.pn5180.exchange import Mode
from tagwire.cards.instructions import ID_SLOT, SLOT, UID_SLOTS, Flag, Op
from tagwire.cards.mailbox import Mail
from tagwire.microcode import FlowGraph
from tagwire.microcode.assembler import bad_calls
from tagwire.microcode.instructions import Do, Flow, Jump

FOLLOWED = {Flag.SEARCHING, Flag.SECURED, Flag.AUTHENTICATING, Mode.STARTING}


def breaches(program):
    abort = Status.TIMED_OUT if Status.TIMED_OUT in program.conditions else None
    graph = FlowGraph(program, FOLLOWED, abort)
    known = evidence(graph)
    found = {
        *dead_words(graph),
        *bad_calls(graph),
        *unproved_cards(graph, known),
        *endless_loops(graph, known),
    }
    return [f"{program.describe(address)} {complaint}" for address, complaint in sorted(found)]


def dead_words(graph):
    reached = {state.address for state in graph.states}
    for address, it in enumerate(graph.program.instructions):
        filler = isinstance(it, Jump) and (it.condition, it.when) == (Flow.ALWAYS, False)
        if address not in reached and not filler:
            yield address, "is never reached"


def unproved_cards(graph, known):
    for number, (address, _, flags) in enumerate(graph.states):
        match graph.program.instructions[address]:
            case Do(Op.EMIT) if Mail.GRANTED in graph.program.conditions:
                if Card.GRANTED not in known[number].facts:
                    yield address, "can offer a number that was not granted"
            case Do(op, argument):
                if not _checked(
                    op, argument, flags, bool({Reply.GOOD, Card.GRANTED} & known[number].facts)
                ):
                    yield address, "can follow an unchecked reply"
                if not _selected(op, argument, known[number]):
                    yield address, "can come without a SELECT of each level"
            case Jump(_, condition) if condition is REPLIED:
                if not _may_select(flags, known[number].facts):
                    yield address, "can follow a SELECT whose BCC was not checked"


def _checked(op, argument, flags, good):
    """Only what has passed its length and CRC gets into the held bank, which alone is offered."""
    if op is Op.COMMIT or (op is Op.NEXT_LEVEL and Flag.SEARCHING in flags):
        return good
    if op not in (Op.STORE, Op.EMIT):
        return True
    named = SLOT.from_bits(argument)
    held = (Flag.SEARCHING in flags) == bool(named.other_bank)
    secured_code = Flag.SECURED in flags and named.slot >= ID_SLOT
    if op is Op.STORE:
        return not held or secured_code
    return held and (good or not secured_code)


def _selected(op, argument, known):
    """A type A UID is held or offered only when a card has just answered to each of its levels.

    That SELECT carried the level's four bytes and our own BCC of them, so it needs no other BCC.
    """
    if op is Op.COMMIT:
        return Card.NOT_TYPE_A in known.facts or known.wholly_selected(held=False)
    if op is Op.EMIT and SLOT.from_bits(argument).slot in UID_SLOTS:
        return Card.WHOLLY_SELECTED in known.facts
    return True


def _may_select(flags, facts):
    """Bytes from an anticollision have passed their BCC, unless the cards' BCCs collided.

    The held card, and one on which the key is being tried, are selected again with no such reply.
    """
    again = Level.UNTOUCHED in facts and (
        Flag.SEARCHING not in flags or Flag.AUTHENTICATING in flags
    )
    return Level.SELECT_SENT not in facts or Level.BCC_SETTLED in facts or again
