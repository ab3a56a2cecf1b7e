"""Finds the mutants that one call's tests kill.

Nearly all the time would go to mutants that pass. So all are switched on at once, and only a test
that then fails is run again on parts of them. A mutant is killed only by a test that fails with
it alone and passes without it. One mutant may hide another, which can only lower the score.
"""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import takewhile

from tagwire_tb.sim import Outcome, Results, Simulation, SimulatorError

from .builds import CHOICE, TIMEOUT, longest_stretch, reached
from .mutants import Mutant, Site
from .suite import Call

# After so long without a reset, a test is stopped and then measured without mutants.
_SUSPICIOUS_SECONDS, _SUSPICIOUS_CYCLES = 40, 400_000_000
SLACK = 1_000_000  # cycles
_WALL_SECONDS = 600.0
_BROKEN_OFF = "the simulation ran for more", "the simulator stopped with", "no cocotb test ran"

Search = Generator[tuple[Mutant, str], None, bool]
"""Gives the kills, and returns whether the test failed."""


class Trial:
    """`simulation` holds `built`. `alive` is asked again and again, as other trials kill too.

    A failing test that takes over `hurry` seconds is `postponed`, as a shorter one may yet kill
    the same mutant. A test that fails without mutants is `unsound`, and kills nothing.
    """

    def __init__(
        self,
        call: Call,
        simulation: Simulation,
        built: Sequence[Mutant],
        alive: Callable[[Mutant], bool],
        hurry: float | None = None,
    ) -> None:
        self._call, self._simulation, self._built, self._alive = call, simulation, built, alive
        self._hurry = hurry
        self.postponed: list[str] = []
        self.unsound: list[str] = []

    def kills(self) -> Iterator[tuple[Mutant, str]]:
        """Each with the name of its test."""
        done: list[str] = []
        cycles = min(
            round(_SUSPICIOUS_SECONDS * (self._call.design.clock or 0)), _SUSPICIOUS_CYCLES
        )
        while group := self._living(self._built):
            rest = rf"^(?!{exactly(done)})(?=.*(?:{self._call.tests or ''}))"
            results = self._run(rest, group, cycles, _WALL_SECONDS)
            if not results.tests:
                # The run broke off and named no test, so each must be tried by itself.
                if not (outcomes := self._run(rest, [], 0, _WALL_SECONDS, fail_fast=False).tests):
                    self.unsound.append(f"{self._call.test} does not run")
                for outcome in outcomes:
                    yield from self._hunt(outcome.name)
                return
            outcomes = results.tests
            passed = len(list(takewhile(lambda it: it.failure is None, outcomes)))
            if passed < len(outcomes):
                yield from self._hunt(outcomes[passed].name, outcomes[passed])
            if passed + 1 >= len(outcomes):
                return
            done += [outcome.name for outcome in outcomes[: passed + 1]]

    def _hunt(self, case: str, failure: Outcome | None = None) -> Iterator[tuple[Mutant, str]]:
        name, pattern = f"{self._call.module.stem}.{case}", exactly([case])
        if self._hurry is not None and failure and failure.elapsed > 2 * self._hurry:
            self.postponed.append(case)
            return
        clean = self._run(pattern, [], 0, self._hurry or _WALL_SECONDS)
        if self._hurry is not None and not clean.tests:
            self.postponed.append(case)
            return
        if _failed(clean):
            self.unsound.append(f"{name} fails without a mutant")
            return
        cycles = min(4 * longest_stretch(clean.log) + SLACK, 2**32 - 1)
        seconds = 10 * clean.tests[0].elapsed + _WALL_SECONDS / 10

        def search(suspects: list[Mutant], *, known_to_fail: bool) -> Search:
            if not (suspects := self._living(suspects)):
                return False
            unsure = len(suspects) == 1 or not known_to_fail
            if unsure and not _failed(self._run(pattern, suspects, cycles, seconds)):
                return False
            if half := len(suspects) // 2:
                failed = yield from search(suspects[:half], known_to_fail=False)
                yield from search(suspects[half:], known_to_fail=not failed)
            else:
                yield suspects[0], name
            return True

        # Only a word that the run came to can be to blame, and most likely it is the latest.
        while group := self._living(self._built):
            if not _failed(results := self._run(pattern, group, cycles, seconds)):
                return
            words = [self._built[number] for number in reached(results.log)]
            logic = [mutant for mutant in group if isinstance(mutant.site, Site)]
            if not (yield from search(words[:1], known_to_fail=False)):
                yield from search(words[1:] + logic, known_to_fail=True)
            if self._living(group) == group:
                # Either they fail only together, or a timeout has lost the log.
                unreached = [it for it in group if it not in words + logic]
                yield from search(unreached, known_to_fail=False)
                return

    def _living(self, mutants: Sequence[Mutant]) -> list[Mutant]:
        return list(filter(self._alive, mutants))

    def _run(
        self,
        pattern: str,
        mutants: Sequence[Mutant],
        cycles: int,
        seconds: float,
        *,
        fail_fast: bool = True,
    ) -> Results:
        """It has no tests if it crashed or took too long."""
        call, choice = self._call, sum(1 << self._built.index(mutant) for mutant in mutants)
        inputs = {**call.inputs, CHOICE: choice, TIMEOUT: cycles}
        options = {**call.options, "fail_fast": fail_fast, "timeout": seconds}
        try:
            return self._simulation.run(call.module, tests=pattern, inputs=inputs, **options)
        except SimulatorError as error:
            if not str(error).startswith(_BROKEN_OFF):
                raise  # A full disk, say, is no mutant's doing.
            return Results([], error.log)


def exactly(cases: Sequence[str]) -> str:
    return rf"\w+\.(?:{'|'.join(map(re.escape, cases))})$"


def _failed(results: Results) -> bool:
    return not results.tests or bool(results.failures)
