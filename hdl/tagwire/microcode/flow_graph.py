"""Every way through a program. The assembler and the listings' rules all work on this graph."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

from .instructions import Call, Condition, Flow, Jump, Read, Return, SetFlags, Write
from .program import Program

T = TypeVar("T")


class State(NamedTuple):
    """`stack` holds the return addresses, and `flags` those of the followed flags that are set."""

    address: int
    stack: tuple[int, ...] = ()
    flags: frozenset[Condition] = frozenset()


class Step(NamedTuple):
    """It leads to the state of this number. For a jump, `holds` is its condition's value."""

    to: int
    holds: bool | None


class FlowGraph:
    """`steps[n]` lead on from `states[n]`, and state 0 is that after a reset.

    The flags in `followed` are part of the state. Any other condition may be true or false each
    time that it is tested. If `abort` is given, any access to the port may send the sequencer back
    to its first word, where that condition then holds.
    """

    def __init__(
        self,
        program: Program,
        followed: Collection[Condition] = (),
        abort: Condition | None = None,
    ) -> None:
        self.program = program
        self._aborted = frozenset([abort] if abort else [])
        self._followed = self._aborted.union(followed)
        self._may_return = self._within_subroutines()
        self.states = [State(0)]
        self.steps: list[list[Step]] = []
        numbers = {self.states[0]: 0}
        for state in self.states:  # The list grows meanwhile.
            self.steps.append(steps := [])
            for following, holds in self._following(*state):
                if (number := numbers.setdefault(following, len(numbers))) == len(self.states):
                    self.states.append(following)
                steps.append(Step(number, holds))

    def propagate(
        self, start: T, after: Callable[[State, bool | None, T], T], shared: Callable[[T, T], T]
    ) -> dict[int, T]:
        """What is known on reaching each state, whichever path led there.

        `after` gives what is known after a state's instruction, from a step's `holds` and from what
        was known before. `shared` gives what two paths have in common.
        """
        known, pending = {0: start}, deque([0])
        while pending:
            number = pending.popleft()
            for to, holds in self.steps[number]:
                new = after(self.states[number], holds, known[number])
                if to in known and known[to] != new:
                    new = shared(known[to], new)
                if to not in known or known[to] != new:
                    known[to] = new
                    pending.append(to)
        return known

    def _onward(self, address: int) -> list[tuple[int, bool | None]]:
        """The addresses that may come next, if a call is taken as one step."""
        match self.program.instructions[address]:
            case Return():
                return []
            case Jump(target, condition, when):
                taken = self.program.addresses[target]
                values = [True] if condition is Flow.ALWAYS else [True, False]
                return [(taken if holds == when else address + 1, holds) for holds in values]
        return [(address + 1, None)]

    def _within_subroutines(self) -> set[int]:
        """Anywhere else, a subroutine has jumped away for good, and its stack is of no more use."""
        forwards, backwards = defaultdict(list), defaultdict(list)
        for address in range(len(self.program.instructions)):
            for to, _ in self._onward(address):
                forwards[address].append(to)
                backwards[to].append(address)
        returns = [at for at, it in enumerate(self.program.instructions) if isinstance(it, Return)]
        return _reachable(returns, backwards) - _reachable([0], forwards)

    def _following(
        self, address: int, stack: tuple[int, ...], flags: frozenset[Condition]
    ) -> Iterator[tuple[State, bool | None]]:
        if address == len(self.program.instructions):
            return
        instruction, kept = self.program.instructions[address], flags - self._aborted
        match instruction:
            case Call(target) if address + 1 not in stack:
                yield State(self.program.addresses[target], (*stack, address + 1), kept), None
                return
            case Return() if stack:
                yield State(stack[-1], stack[:-1], kept), None
            case SetFlags(changed, level):
                kept = kept | self._followed.intersection(changed) if level else kept - {*changed}
            case Read() | Write() if self._aborted:
                yield State(0, (), flags | self._aborted), None
        tested = instruction.condition if isinstance(instruction, Jump) else None
        for to, holds in self._onward(address):
            if tested not in self._followed or holds == (tested in flags):
                yield State(to, stack if to in self._may_return else (), kept), holds


def _reachable(pending: list[int], edges: dict[int, list[int]]) -> set[int]:
    found = set(pending)
    while pending:
        pending += (new := set(edges[pending.pop()]) - found)
        found |= new
    return found
