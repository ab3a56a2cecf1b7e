"""No path through the DESFire listing grants a number before RndA' and the file have passed.

The mailbox, the flash and the data may hold anything. test_listings.py shows that the front end
offers only what was granted.
"""

from dataclasses import replace

import pytest
from test_listings import SITE

from tagwire import Options, make_reader
from tagwire.cards.front_end import authenticator
from tagwire.cards.mailbox import Mail, MailOp
from tagwire.cards.protocols.desfire.instructions import (
    IV,
    PLAIN,
    RND_A,
    Awaits,
    Crc32,
    Credentials,
)
from tagwire.cards.protocols.desfire.session import MAC_MATCHES, RND_A_RETURNED
from tagwire.crypto.instructions import Move, Port
from tagwire.microcode import FlowGraph
from tagwire.microcode.instructions import Do, Flow, Jump, SetFlags, Write
from tagwire.osdp.instructions import Flag

MODES = "enciphered", "maced"


def alone(mode, diversify=None):
    site = replace(SITE, mode=mode, diversify=diversify)
    return authenticator.program(Credentials(site, bytes(16)))


def within_osdp(mode, diversify=None):
    options = Options(desfire=replace(SITE, mode=mode, diversify=diversify), desfire_key=bytes(16))
    return make_reader("osdp", 12e6, options=options)._peripheral.listing


def proofs(p):
    """A comparison is known by what it compares, and by how many bytes."""
    shows = {Crc32.CRC32_GOOD: "file"}
    for source, target, it in zip(
        p.instructions, p.instructions[1:], p.instructions[2:], strict=False
    ):
        match source, target, it:
            case Write(Port.SOURCE, first), Write(Port.TARGET, second), Write(Move.COMPARE, count):
                if (first, second, count) == (RND_A.offset + 1, PLAIN.offset, 16):
                    shows |= dict.fromkeys(it.results, "RndA'")
                if (second, count) == (IV.offset, 8):
                    shows |= dict.fromkeys(it.results, "file")
    return shows


def unproved(p):
    graph, shows = FlowGraph(p, [*Awaits, Mail.READY, Flag.LISTENING]), proofs(p)

    def after(state, holds, known):
        match p.instructions[state.address]:
            case Jump(_, Mail.NEW_CARD) if holds:
                return frozenset()
            case Jump(_, condition) if holds and condition in shows:
                return known | {shows[condition]}
            case Do(MailOp.HAND_OVER):
                return known - {"file"}
        return known

    missing = set()
    for number, known in graph.propagate(frozenset(), after, frozenset.intersection).items():
        address, _, flags = graph.states[number]
        match p.instructions[address]:
            case SetFlags(raised, True) if Mail.GRANTED in raised:
                missing |= {"RndA'", "file"} - known
            case SetFlags(raised, True) if Mail.COMMAND in raised and Mail.READY not in flags:
                missing.add("the count of starts")
    return missing


LISTINGS = [(alone, None), (alone, b""), (within_osdp, None)]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("listing", "diversify"), LISTINGS)
def test_the_main_listings_grant_only_what_has_passed(listing, diversify, mode):
    assert unproved(listing(mode, diversify)) == set()


@pytest.mark.parametrize(
    ("mode", "check", "missing"),
    [
        ("maced", RND_A_RETURNED, "RndA'"),
        ("maced", MAC_MATCHES, "file"),
        ("enciphered", Crc32.CRC32_GOOD, "file"),
    ],
)
def test_a_missing_check_is_noticed(mode, check, missing):
    p = alone(mode)
    (guard,) = (it for it in p.instructions if isinstance(it, Jump) and it.condition is check)
    skipped = [replace(it, condition=Flow.ALWAYS) if it is guard else it for it in p.instructions]
    assert unproved(replace(p, instructions=skipped)) == {missing}


def test_a_step_out_of_turn_is_noticed():
    p = alone("maced")
    due, early = (SetFlags((it,), True) for it in (Awaits.RND_A, Awaits.FILE_DATA))
    hasty = [early if it == due else it for it in p.instructions]
    assert unproved(replace(p, instructions=hasty)) == {"RndA'"}
