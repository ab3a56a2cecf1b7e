"""The loops of a listing that nothing is sure to end."""

from typing import NamedTuple

import networkx

from tagwire.cards.instructions import After, Cond, Flag, Op
from tagwire.cards.pn5180.commands import Status
from tagwire.cards.pn5180.port import Do, Get
from tagwire.sequencer.words import Flow, Kind


class Bound(NamedTuple):
    """Unless it is reset, a count that keeps stepping is in the end no longer short of its limit.

    `steps` and `resets` are addresses, and `short` the outcome of some jumps, by their address.
    A timer steps by itself.
    """

    steps: set | None
    resets: set
    short: dict


def _bounds(flow):
    does = flow.doing
    tests = [(at, it) for at, jumps in enumerate(flow.jumps) if len(jumps) > 1 for _, it in jumps]

    def says(text):
        return {address for address, word in enumerate(flow.words) if word.text.startswith(text)}

    def finds(*outcome, after=None):
        return {at: it for at, it in tests if it == outcome and (after is None or at - 1 in after)}

    def port(bit):
        words = enumerate(flow.words)
        return {address for address, it in words if it.code & int(bit) and it.kind is Kind.WRITE}

    early = {at: it for at, it in tests if isinstance(it[0], After) and not it[1]}
    learns, unlearns = does(Op.LEARN_BIT), does(Op.FORGET, Op.UNLEARN_BIT)
    return [
        Bound(None, does(Op.RESTART), early),
        Bound(None, does(Op.FRESH, Op.SEEN), finds(Cond.STALE, False)),
        Bound(does(Op.COUNT_MISS), does(Op.FORGIVE), finds(Cond.GAVE_UP, False)),
        Bound(does(Op.COUNT_TRY), does(Op.NEW_TURN), finds(Cond.TIRED, False)),
        Bound(learns, unlearns, finds(Cond.BEFORE_COLLISION, True)),
        Bound(learns, unlearns, finds(Cond.HIT, False, after=does(Op.KNOWS))),
        Bound(does(Op.NEXT_LEVEL), does(Op.FIRST_LEVEL), finds(Cond.LAST_LEVEL, False)),
        Bound(does(Op.NEXT_LEVEL), does(Op.FIRST_LEVEL), finds(Cond.AT_DEPTH, False)),
        Bound(flow.clearing(Flag.RECALL), does(Op.SEEN), finds(Flag.RECALL, True)),
        Bound(port(Do.QUEUE), port(Do.KEEP), finds(Status.COMPLETE, False)),
        Bound(port(Do.QUEUE), port(Do.KEEP), finds(Status.RECORDS_COMPLETE, False)),
        Bound(
            says(f"read {Get.REPLY.name}"),
            port(Do.QUEUE),
            finds(Flow.EQUAL, False, after=says(f"read {Get.LEVEL.name}, expect 0x00")),
        ),
    ]


class Edge(NamedTuple):
    place: int
    following: int
    address: int
    outcome: tuple | None


def endless_loops(flow):
    """While it is wanted, the reader keeps calling for cards or resetting its chip."""
    idle = {(it, False) for it in (Cond.POWER, Cond.FIELD, Cond.AWAKE, Cond.POLLING)}
    wanted = flow.clearing(Flag.RUN).union(flow.requests)
    edges = [
        Edge(number, following, place.address, outcome)
        for number, place in enumerate(flow.places)
        if place.address not in wanted
        for following, outcome in flow.steps[number]
        if outcome not in idle
    ]
    yield from _unbounded(flow, edges, _bounds(flow))


def _unbounded(flow, edges, bounds):
    for loop in _loops(edges):
        addresses = {edge.address for edge in loop}
        for steps, resets, short in bounds:
            if addresses & resets or not (steps is None or addresses & steps):
                continue
            past = [it for it in loop if not it.outcome or short.get(it.address) != it.outcome]
            if len(past) < len(loop):
                # An endless run either passes the limit, or comes to step no more.
                yield from _unbounded(flow, past, bounds)
                if steps:
                    still = [edge for edge in loop if edge.address not in steps]
                    yield from _unbounded(flow, still, bounds)
                break
        else:
            yield f"the loop through {flow.describe(min(addresses))} may never end"


def _loops(edges):
    """The edges within each strongly connected part."""
    graph = networkx.DiGraph()
    graph.add_edges_from(edge[:2] for edge in edges)
    parts = networkx.strongly_connected_components(graph)
    part_of = {place: number for number, part in enumerate(parts) for place in part}
    loops = {}
    for edge in edges:
        if (part := part_of[edge.place]) == part_of[edge.following]:
            loops.setdefault(part, []).append(edge)
    return loops.values()
