"""The static rules that `make test` applies to listings, each with programs that it checks."""

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib import import_module
from itertools import product
from typing import Any

from tagwire.microcode import FlowGraph, Program
from tagwire.microcode.assembler import bad_calls, stale_results

from .microcode import mutated_program
from .mutants import Mutant
from .suite import TESTS

Rule = Callable[[Program], Iterable[str]]


def broken_rule(mutant: Mutant) -> str | None:
    """A complaint that the mutant causes. As with a test, the rule must hold without it."""
    for program, rules in _checks():
        if mutated := mutated_program(program, mutant):
            for rule in (assembler, *rules):
                complaint = _complaint(rule, mutated)
                if complaint and not _complaint(rule, program):
                    return f"{rule.__module__}.{rule.__name__}: {complaint}"
    return None


def _complaint(rule: Rule, program: Program) -> str | None:
    try:
        return min(rule(program), default=None)
    except Exception as error:  # This would fail the rule's test too.
        return f"it raises {error!r}"


def assembler(program: Program) -> Iterator[str]:
    graph = FlowGraph(program)
    for address, complaint in (*bad_calls(graph), *stale_results(graph)):
        yield f"{program.describe(address)} {complaint}"


@cache
def _checks() -> list[tuple[Program, list[Rule]]]:
    cards, desfire, osdp = map(
        _module,
        ("listings/test_listings", "listings/test_desfire_listing", "osdp/test_osdp_listing"),
    )
    every_family = {**cards.PN5180, "cards": cards.FAMILIES}
    keyed = {**every_family, "key": cards.KEY}
    front_ends: list[dict[str, Any]] = [{}, cards.MFRC522, cards.DESFIRE, every_family, keyed]
    sessions = product(desfire.LISTINGS, desfire.MODES)
    return [
        *((cards.program_for(**options), [cards.breaches]) for options in front_ends),
        (osdp.listing(), [osdp.breaches, osdp.strays]),
        (osdp.listing(osdp.KEY), [osdp.breaches]),
        *((make(mode, diversify), [desfire.unproved]) for (make, diversify), mode in sessions),
    ]


def _module(name: str) -> Any:
    path = TESTS / name
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # A test imports its neighbours, as pytest lets it.
    return import_module(path.name)
