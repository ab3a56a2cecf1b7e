"""Every path through the OSDP listing, with the line, the flash and the data free to be anything.

The flags that security rests on are followed. Any other condition may be true or false.
"""

from dataclasses import replace
from itertools import pairwise

import networkx
import pytest
from steps import KEY

from tagwire.crypto.instructions import Move, Port, Status
from tagwire.microcode import FlowGraph
from tagwire.microcode.instructions import Do, Flow, Jump, SetFlags, Write
from tagwire.options import BAUDS
from tagwire.osdp import memory_map as ram
from tagwire.osdp.instructions import Cond, Flag, Op
from tagwire.osdp.profile import Profile
from tagwire.osdp.program import program
from tagwire.osdp.program.labels import IDLE, NAK, OBEY, REFUSE
from tagwire.osdp.protocol import Nak
from tagwire.osdp.record import Field

FOLLOWED = Flag.LISTENING, Flag.KEYED, Flag.SESSION, Flag.CHALLENGED, Flag.ENCRYPTED, Flag.CARD_SENT


def listing(key=None):
    numbers = {"address": 0, "baud": 9600, "vendor": 0, "serial_number": 0, "card_bits": 26}
    return program(Profile(key=key, bauds=tuple(BAUDS), has_parity=True, **numbers))


def points(instruction, pointer, *addresses):
    return isinstance(instruction, Write) and any(
        (instruction.address, instruction.value) == (pointer + it.page, it.offset)
        for it in addresses
    )


def evidence(p):
    """What each condition shows about the packet in hand. A comparison is known by its target."""
    shows = {Cond.INTACT: "intact", Cond.TURN: "whole"}
    for before, it in pairwise(p.instructions):
        for address, fact in (ram.SCRATCH, "signed"), (ram.SERVER_CRYPTOGRAM, "proved"):
            if points(before, Port.TARGET, address) and getattr(it, "address", 0) is Move.COMPARE:
                shows |= {result: fact for result in it.results if result.register is Status.SAME}
    return shows


def breaches(p):
    graph, shows = FlowGraph(p, FOLLOWED), evidence(p)

    def after(state, holds, known):
        match p.instructions[state.address]:
            case Do(Op.TAKE_TURN):
                return frozenset()
            case Jump(_, condition) if holds and condition in shows:
                return known | {shows[condition]}
        return known

    for number, facts in graph.propagate(frozenset(), after, frozenset.intersection).items():
        address, _, flags = graph.states[number]
        it, known = p.instructions[address], facts | flags
        trusted = Flag.KEYED not in known or {Flag.SESSION, "signed"} <= known
        if address == p.addresses[OBEY]:
            if not {"intact", "whole"} <= known:
                yield "a damaged packet is obeyed"
            if Flag.SESSION in known and "signed" not in known:
                yield "a session's command is obeyed without its MAC"
        if points(it, Port.TARGET, ram.TEMPORARY, ram.PERMANENT, ram.SOUND) and not trusted:
            yield "a keyed reader signals outside a session"
        if points(it, Port.SOURCE, ram.CARD) and not trusted:
            yield "a card is given outside a session"
        opens = isinstance(it, SetFlags) and it.level and Flag.SESSION in it.flags
        if opens and "proved" not in known:
            yield "a session opens without the cryptogram"
        # A start and the install button also change the key, but neither listens meanwhile.
        new_key = points(it, Port.TARGET, ram.RECORD.at(Field.KEY)) and Flag.LISTENING in known
        if new_key and not {Flag.SESSION, Flag.ENCRYPTED, "signed"} <= known:
            yield "a key is taken outside a session"


@pytest.mark.parametrize("key", [None, KEY], ids=["install mode", "keyed"])
def test_no_path_talks_the_reader_down(key):
    assert set(breaches(listing(key))) == set()


@pytest.mark.parametrize("key", [None, KEY], ids=["install mode", "keyed"])
def test_the_program_fits_in_six_block_rams(key):
    p = listing(key)
    assert len(p.instructions) <= 5 * 256 and p.layout.size <= 19 and p.call_depth <= 2


def strays(p):
    graph = FlowGraph(p, FOLLOWED)
    for address in set(range(len(p.instructions))) - {state.address for state in graph.states}:
        it = p.instructions[address]
        if not (isinstance(it, Jump) and it.condition is Flow.ALWAYS and not it.when):
            yield f"{p.describe(address)} is never reached"
    ways = networkx.DiGraph((n, step.to) for n, steps in enumerate(graph.steps) for step in steps)
    idle = [n for n, state in enumerate(graph.states) if state.address == p.addresses[IDLE]]
    ways.add_node(IDLE)
    ways.add_edges_from((n, IDLE) for n in idle)
    for number in set(range(len(graph.states))) - networkx.ancestors(ways, IDLE):
        yield f"{p.describe(graph.states[number].address)} never leads back"


def test_every_word_is_reached_and_leads_back():
    assert list(strays(listing())) == []


@pytest.mark.parametrize(
    ("tested", "target", "breach"),
    [
        (Cond.INTACT, None, "a damaged packet is obeyed"),
        (Cond.TURN, IDLE, "a damaged packet is obeyed"),
        (Status.SAME, REFUSE[Nak.NEEDS_ENCRYPTION], "without its MAC"),
        (Status.SAME, REFUSE[Nak.BAD_SECURITY_BLOCK], "without the cryptogram"),
        (Flag.SESSION, NAK[Nak.NEEDS_ENCRYPTION], "signals outside a session"),
        (Flag.ENCRYPTED, NAK[Nak.NEEDS_ENCRYPTION], "a key is taken"),
        (Flag.SESSION, NAK[Nak.NEEDS_ENCRYPTION], "a card is given"),
    ],
)
def test_a_missing_guard_is_noticed(tested, target, breach):
    p = listing()
    jumps = [it for it in p.instructions if isinstance(it, Jump)]
    (guard,) = (it for it in jumps if it.wire is tested and target in (None, it.target))
    passing = replace(guard, condition=Flow.ALWAYS)  # It acts as if its condition always held.
    p = replace(p, instructions=[passing if it is guard else it for it in p.instructions])
    assert any(breach in found for found in breaches(p))
