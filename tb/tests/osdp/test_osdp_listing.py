"""Every path through the OSDP listing, with the line, the flash and the data free to be anything.

The flags that security rests on are followed. Any other condition may be true or false.
"""

from typing import NamedTuple

import networkx
import pytest
from steps import KEY

from tagwire.osdp.instructions import Cond, Flag, Move, Op
from tagwire.osdp.places import CARD, EXPECTED, PERMANENT, SCRATCH, SOUND, TEMPORARY
from tagwire.osdp.profile import Profile
from tagwire.osdp.program import program
from tagwire.sequencer.flags import ChangeFlags
from tagwire.sequencer.words import STRIDE, Flow, Kind

FOLLOWED = {
    Flag.LISTENING,
    Flag.KEYED,
    Flag.SESSION,
    Flag.CHALLENGED,
    Flag.ENCRYPTED,
    Flag.TOLD_CARD,
}
SIGNALS = {f"write TARGET, {place.name}" for place in (TEMPORARY, PERMANENT, SOUND)}
# What is known of the packet in hand, by the test that shows it and the place last compared with.
EVIDENCE = {
    (Cond.INTACT, None): "intact",
    (Cond.TURN, None): "whole",
    (Cond.SAME, f"write TARGET, {SCRATCH.name}"): "signed",
    (Cond.SAME, f"write TARGET, {EXPECTED.name}"): "proved",
}


class State(NamedTuple):
    address: int
    link: int | None = None
    known: frozenset = frozenset()
    compared: str | None = None


def listing(key=None):
    numbers = {"address": 0, "baud": 9600, "vendor": 0, "serial_number": 0, "card_bits": 26}
    return program(Profile(key=key, bauds=(9600, 19200), has_parity=True, **numbers))


def steps(p, state):
    address, link, known, compared = state
    word = p._words[address]
    op = p.ops[word.code] if word.kind == Kind.OTHER and word.top else None
    target = p._labels[word.argument] * STRIDE if isinstance(word.argument, str) else None
    if word.kind == Kind.JUMP:
        condition = p.conditions[word.code]
        values = [condition in known] if condition in FOLLOWED else [True, False]
        for value in [True] if condition is Flow.ALWAYS else values:
            shown = {EVIDENCE.get((condition, compared))} - {None} if value else set()
            yield State(target if value != word.top else address + 1, link, known | shown)
    elif op is Flow.CALL:
        yield State(target, address + 1, known)
    elif op is Flow.RETURN:
        assert link is not None, f"word {address} returns from no call"
        yield State(link, None, known)
    else:
        if op is Op.TAKE_TURN:
            known &= FOLLOWED
        if isinstance(op, ChangeFlags):
            bank = enumerate(p.flags[8 * op.bank :][:8])
            changed = {flag for bit, flag in bank if word.argument >> bit & 1} & FOLLOWED
            known = known | changed if op.level else known - changed
        comparing = word.kind == Kind.WRITE and word.code == Move.COMPARE
        yield State(address + 1, link, known, p._words[address - 1].text if comparing else None)


def explore(p):
    graph, pending = networkx.DiGraph(), [State(0)]
    while pending:
        state = pending.pop()
        for following in steps(p, state):
            if following not in graph:
                pending.append(following)
            graph.add_edge(state, following)
    return graph


def breaches(p):
    obey = p._labels["obey"] * STRIDE
    for address, link, known, _ in explore(p):
        text = p._words[address].text
        trusted = Flag.KEYED not in known or {Flag.SESSION, "signed"} <= known
        if address == obey:
            if not {"intact", "whole"} <= known:
                yield "a damaged packet is obeyed"
            if Flag.SESSION in known and "signed" not in known:
                yield "a session's command is obeyed without its MAC"
        if text in SIGNALS and not trusted:
            yield "a keyed reader signals outside a session"
        if text == f"write SOURCE, {CARD.name}" and not trusted:
            yield "a card is given outside a session"
        if text.startswith("SET") and text.endswith(" SESSION") and "proved" not in known:
            yield "a session opens without the cryptogram"
        # A routine erases the key too, and a start takes it from the flash.
        new_key = text == "write TARGET, RECORD+7" and link is None and Flag.LISTENING in known
        if new_key and not {Flag.SESSION, Flag.ENCRYPTED, "signed"} <= known:
            yield "a key is taken outside a session"


@pytest.mark.parametrize("key", [None, KEY], ids=["install mode", "keyed"])
def test_no_path_talks_the_reader_down(key):
    assert set(breaches(listing(key))) == set()


def test_every_word_is_reached_and_leads_back():
    p = listing()
    graph = explore(p)
    reached = {state.address for state in graph}
    assert [
        w.text for n, w in enumerate(p._words) if n not in reached and w.text != "nothing"
    ] == []
    idle = p._labels["idle"] * STRIDE
    graph.add_edges_from((state, "idle") for state in list(graph) if state.address == idle)
    assert networkx.ancestors(graph, "idle") == set(graph) - {"idle"}


@pytest.mark.parametrize(
    ("word", "breach"),
    [
        ('jump to "damaged" unless INTACT', "a damaged packet is obeyed"),
        ('jump to "idle" unless TURN', "a damaged packet is obeyed"),
        ('jump to "refuse NEEDS_ENCRYPTION" unless SAME', "without its MAC"),
        ('jump to "refuse BAD_SECURITY_BLOCK" unless SAME', "without the cryptogram"),
        ('jump to "NAK NEEDS_ENCRYPTION" unless SESSION', "signals outside a session"),
        ('jump to "NAK NEEDS_ENCRYPTION" unless ENCRYPTED', "a key is taken"),
        ('jump to "NAK NEEDS_ENCRYPTION" unless SESSION', "a card is given"),
    ],
)
def test_a_missing_guard_is_noticed(word, breach):
    p = listing()
    (address,) = (n for n, it in enumerate(p._words) if it.text == word)
    p._words[address] = p._words[address]._replace(code=0, top=True)  # a jump never taken
    assert any(breach in found for found in breaches(p))
