"""The loops of a listing that nothing is sure to end."""

from typing import NamedTuple

import networkx
from evidence import Card, questions

from tagwire.cards.chip import REPLIED
from tagwire.cards.chips.pn5180.commands import Status
from tagwire.cards.chips.pn5180.port import Do as Port
from tagwire.cards.chips.pn5180.port import Get
from tagwire.cards.instructions import After, Cond, Flag, Op
from tagwire.cards.mailbox import Mail, MailOp
from tagwire.cards.protocols.iso14443_4 import Session, SessionOp
from tagwire.microcode import Register
from tagwire.microcode.instructions import Do, Flow, Jump, Read, SetFlags, Write


class Bound(NamedTuple):
    """Unless it is reset, a count that keeps stepping is in the end no longer short of its limit.

    `steps`, `resets` and `jumps` are addresses. While the count is short, the condition of those
    jumps has the value `short`. A timer steps by itself.
    """

    steps: set | None
    resets: set
    jumps: set
    short: bool = False


def _where(program, kind, wanted):
    return {at for at, it in enumerate(program.instructions) if isinstance(it, kind) and wanted(it)}


def _clears(program, flag):
    return _where(program, SetFlags, lambda it: flag in it.flags and not it.level)


def _bounds(program):
    asked = questions(program)

    def does(*ops):
        return _where(program, Do, lambda it: it.op in ops)

    def tests(*wires):
        return _where(program, Jump, lambda it: it.wire in wires)

    def tests_result(of):
        return _where(program, Jump, lambda it: it.condition in asked and of(asked[it.condition]))

    def port(bit):
        return _where(program, Write, lambda it: isinstance(it.address, Port) and bit in it.address)

    times = _where(program, Jump, lambda it: isinstance(it.condition, After))
    adds, drops = does(Op.ADD_VALID_BIT), does(Op.CLEAR_VALID_BITS, Op.DROP_VALID_BIT)
    validity = tests_result(lambda it: isinstance(it, Do) and it.op is Op.IS_VALID)
    rewinds = does(MailOp.REWIND, MailOp.HAND_OVER)
    takes = _where(program, Read, lambda it: it.address is Get.REPLY)
    drained = tests_result(lambda it: it == Read(Get.LEVEL, 0, results=it.results))
    return [
        Bound(None, does(Op.RESTART), times),
        Bound(None, does(Op.DEFER_REFRESH, Op.SEEN), tests(Cond.REFRESH_DUE)),
        Bound(None, does(Flow.REPEAT), tests(Register.REPEAT), True),
        Bound(does(Op.COUNT_MISS), does(Op.CLEAR_MISSES), tests(Cond.CARD_LOST)),
        Bound(does(Op.COUNT_TRY), does(Op.CLEAR_TRIES), tests(Cond.RETRIES_EXHAUSTED)),
        Bound(adds, drops, tests(Cond.BEFORE_COLLISION), True),
        Bound(adds, drops, validity),
        Bound(does(Op.NEXT_LEVEL), does(Op.FIRST_LEVEL), tests(Cond.LAST_LEVEL)),
        Bound(does(Op.NEXT_LEVEL), does(Op.FIRST_LEVEL), tests(Cond.AT_DEPTH)),
        Bound(_clears(program, Flag.RECALL), does(Op.SEEN), tests(Flag.RECALL), True),
        Bound(port(Port.QUEUE), port(Port.KEEP), tests(Status.COMPLETE, Status.RECORDS_COMPLETE)),
        Bound(None, does(SessionOp.BEGIN_ATTEMPT), tests(Session.OVERDUE)),
        Bound(does(MailOp.NEXT_BYTE), rewinds, tests(Mail.AT_END)),
        Bound(does(MailOp.POST), rewinds, tests(Mail.FULL)),
        Bound(takes, port(Port.QUEUE), drained),
    ]


class Edge(NamedTuple):
    state: int
    following: int
    address: int
    holds: bool | None


def endless_loops(graph, known):
    """While it is wanted, the reader keeps calling for cards or resetting its chip."""
    program, idle = graph.program, (Cond.POWER, Cond.FIELD, Cond.AWAKE, Cond.POLLING)
    resets, answers = (
        _clears(program, Flag.RUN),
        _where(program, Jump, lambda it: it.condition is REPLIED),
    )
    idles = _where(program, Jump, lambda it: it.condition in idle)
    edges = [
        Edge(number, following, at, holds)
        for number, (at, _, _) in enumerate(graph.states)
        if at not in resets and not (at in answers and Card.REQUESTED in known[number].facts)
        for following, holds in graph.steps[number]
        if holds or at not in idles
    ]
    for address in _unbounded(edges, _bounds(program)):
        yield address, "is in a loop that may never end"


def _unbounded(edges, bounds):
    for loop in _loops(edges):
        addresses = {edge.address for edge in loop}
        for steps, resets, jumps, short in bounds:
            if addresses & resets or not (steps is None or addresses & steps):
                continue
            past = [it for it in loop if it.address not in jumps or it.holds != short]
            if len(past) < len(loop):
                # An endless run either passes the limit, or comes to step no more.
                yield from _unbounded(past, bounds)
                if steps:
                    yield from _unbounded([it for it in loop if it.address not in steps], bounds)
                break
        else:
            yield min(addresses)


def _loops(edges):
    """The edges within each strongly connected part."""
    graph = networkx.DiGraph()
    graph.add_edges_from(edge[:2] for edge in edges)
    parts = networkx.strongly_connected_components(graph)
    part_of = {state: number for number, part in enumerate(parts) for state in part}
    loops = {}
    for edge in edges:
        if (part := part_of[edge.state]) == part_of[edge.following]:
            loops.setdefault(part, []).append(edge)
    return loops.values()
