"""Every way through a listing, with the chip and the cards free to answer anything."""

from contextlib import contextmanager
from typing import NamedTuple

import networkx

from tagwire.cards.chip import Framing
from tagwire.cards.instructions import Flag
from tagwire.cards.pn5180.commands import Status
from tagwire.cards.pn5180.exchange import Mode
from tagwire.cards.program import program
from tagwire.sequencer.flags import ChangeFlags
from tagwire.sequencer.words import STRIDE, Flow, Kind, Not

# Any other condition may be true or false each time that it is tested.
FOLLOWED = {Flag.SEARCHING, Flag.SECURED, Flag.VETTING, Mode.KNOCKING, Status.TIMED_OUT}
TIMED_OUT = frozenset({Status.TIMED_OUT})


class Place(NamedTuple):
    address: int
    link: int | None
    flags: frozenset


class ControlFlow:
    """`steps[n]` leads from `places[n]` to the numbers of other places, each with an outcome.

    An outcome is the condition of a jump and its value, or None.
    """

    def __init__(self, chip, policy):
        self.exchanges = set()  # the word after each
        self.requests = {}  # those that call for cards, and whether for type A
        self.routines = []  # the addresses of each
        self.collided, self.located = {}, {}  # the jumps that ask so, with the outcome for yes
        self.flawed, self.checks_crc = {}, {}
        self.listing = program(_Watched(chip, self), policy)
        self.words = self.listing._words

    def explore(self):
        """Nothing here sees a later change to `words`."""
        addresses = range(len(self.words))
        self.ops = [self._op(word) for word in self.words]
        self.changes = [self._changes(address) for address in addresses]
        self.jumps = [self._jumps(address) for address in addresses]
        self.returning = self._may_return()
        self._times_out = Status.TIMED_OUT in self.listing.conditions

        self.places, self.steps = [Place(0, None, frozenset())], []
        numbers = {self.places[0]: 0}
        for place in self.places:  # which grows meanwhile
            self.steps.append(steps := [])
            for following, outcome in self._steps(*place):
                if (number := numbers.setdefault(following, len(numbers))) == len(self.places):
                    self.places.append(Place(*following))
                steps.append((number, outcome))
        return self

    def doing(self, *ops):
        return {address for address, op in enumerate(self.ops) if op and op in ops}

    def clearing(self, flag):
        return {address for address, it in enumerate(self.changes) if it and it.get(flag) is False}

    def describe(self, address):
        return f"{address}: {self.words[address].text}"

    def target(self, address):
        return self.listing._labels[self.words[address].argument] * STRIDE

    def _op(self, word):
        return self.listing.ops[word.code] if word.top and word.kind is Kind.OTHER else None

    def _changes(self, address):
        """The flags that this word changes, with their new level."""
        if not isinstance(op := self.ops[address], ChangeFlags):
            return {}
        bank = self.listing.flags[8 * op.bank :][:8]
        mask = self.words[address].argument
        return {flag: op.level for bit, flag in enumerate(bank) if mask >> bit & 1}

    def _jumps(self, address):
        word = self.words[address]
        if word.kind is not Kind.JUMP:
            return [(address + 1, None)]
        condition = self.listing.conditions[word.code]
        values = [True] if condition is Flow.ALWAYS else [True, False]
        return [
            (self.target(address) if value != word.top else address + 1, (condition, value))
            for value in values
        ]

    def _may_return(self):
        """The words from which a RETURN can come before the next CALL."""
        returns, calls = self.doing(Flow.RETURN), self.doing(Flow.CALL)
        backwards = networkx.DiGraph()
        backwards.add_node("return")
        backwards.add_edges_from(("return", address) for address in returns)
        backwards.add_edges_from(
            (to, address)
            for address, jumps in enumerate(self.jumps)
            if address not in returns and address not in calls
            for to, _ in jumps
        )
        return networkx.descendants(backwards, "return")

    def _steps(self, address, link, flags):
        if address == len(self.words):
            return
        op = self.ops[address]
        if op is Flow.CALL:
            yield (self.target(address), address + 1, flags), None
            return
        if op is Flow.RETURN:
            if link is not None:
                yield (link, None, flags), None
            return
        for flag, level in self.changes[address].items():
            flags = flags | {flag} & FOLLOWED if level else flags - {flag}
        kept = flags if address else flags - TIMED_OUT  # only the first word asks
        for to, outcome in self.jumps[address]:
            if outcome and outcome[0] in FOLLOWED and outcome[1] != (outcome[0] in flags):
                continue
            yield (to, link if to in self.returning else None, kept), outcome
        if self._times_out and op is None and self.words[address].kind is not Kind.JUMP:
            yield (0, None, flags | TIMED_OUT), None  # the port gives up on BUSY


class _Watched:
    """A chip whose listing notes where its exchanges, its routines and some questions lie."""

    def __init__(self, chip, flow):
        self._chip, self._flow = chip, flow

    def driver(self):
        p = self._chip.driver()
        for name in "frame", "packet", "roll_call":
            if hasattr(p, name):
                setattr(p, name, self._exchange(p, getattr(p, name)))
        p.routine = self._routine(p, p.routine)
        p.collided = self._question(p, p.collided, self._flow.collided)
        p.locate_collision = self._question(p, p.locate_collision, self._flow.located)
        p.flawed = self._question(p, p.flawed, self._flow.flawed)
        if hasattr(p, "checks_crc"):
            p.checks_crc = self._question(p, p.checks_crc, self._flow.checks_crc)
        return p

    def _exchange(self, p, exchange):
        @contextmanager
        def noted(kind, *args, **kwargs):
            with exchange(kind, *args, **kwargs):
                yield
            self._flow.exchanges.add(len(p))
            if kind not in (Framing.SPLIT, Framing.WITH_CRC):
                self._flow.requests[len(p)] = kind is Framing.SHORT

        return noted

    def _routine(self, p, routine):
        @contextmanager
        def noted(name):
            with routine(name):
                start = len(p)
                yield
            self._flow.routines.append(range(start, len(p)))

        return noted

    def _question(self, p, question, jumps):
        def noted():
            condition = question()
            jumps[len(p)] = (~condition, False) if isinstance(condition, Not) else (condition, True)
            return condition

        return noted
