"""Takes the mutants through call after call, and keeps what it learns on disk."""

import json
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from tagwire_tb.sim import Design, SimulatorError
from tagwire_tb.sim.warm import WarmSimulation

from .builds import holds, with_all
from .mutants import Mutant
from .suite import Call
from .trial import Trial, exactly


class Campaign:
    """`journal` lets a run resume, or take in new tests without repeating the old ones.

    `troubles` tell of tests that could not judge the mutants. They never stop the campaign.
    """

    def __init__(
        self, mutants: Sequence[Mutant], journal: Path, on_kill: Callable[[Mutant, str], None]
    ) -> None:
        self.killers: dict[Mutant, str] = {}
        self.troubles: list[str] = []
        self._mutants, self._journal, self._on_kill = mutants, journal, on_kill
        # By call and mutant: the test that killed it, or "" if none did. By call: what must wait.
        self._known: dict[str, dict[str, str]] = {}
        self._postponed: dict[str, list[str]] = {}
        if journal.exists():
            self._known, self._postponed = json.loads(journal.read_text())
        self._built: dict[str, list[Mutant]] = {}
        self._lock = threading.Lock()

    def run(self, call: Call, hurry: float | None = None) -> list[Call]:
        """With `hurry`, some tests may be left for later, and a call is returned for each."""
        version = f"{call.version} {hurry}"
        with self._lock:
            known = self._known.setdefault(version, {})
            postponed = self._postponed.setdefault(version, [])
        for mutant in self._mutants:
            if test := known.get(mutant.name):
                self._kill(mutant, test)

        def untried(mutant: Mutant) -> bool:
            return mutant not in self.killers and mutant.name not in known

        if any(untried(it) and holds(call.design.verilog, it) for it in self._mutants):
            built = self._to_build(call.design)
            try:
                with WarmSimulation(with_all(call.design, built), ["tagwire_tb.bench"]) as running:
                    trial = Trial(call, running, built, untried, hurry)
                    for mutant, test in trial.kills():
                        self._save(known, {mutant.name: test})
                        self._kill(mutant, test)
            except SimulatorError as error:
                self.troubles.append(f"{call.test}: {error}")
                return []
            postponed += [it for it in trial.postponed if it not in postponed]
            self.troubles += trial.unsound
            if not trial.unsound:
                self._save(known, {it.name: "" for it in built if untried(it)})
        return [replace(call, tests=exactly([case])) for case in postponed]

    def _save(self, known: dict[str, str], news: dict[str, str]) -> None:
        with self._lock:
            known |= news
            draft = self._journal.with_suffix(".new")
            draft.write_text(json.dumps([self._known, self._postponed]))
            draft.replace(self._journal)

    def _kill(self, mutant: Mutant, test: str) -> None:
        with self._lock:
            if mutant not in self.killers:
                self.killers[mutant] = test
                self._on_kill(mutant, test)

    def _to_build(self, design: Design) -> list[Mutant]:
        """A dead mutant still slows the simulation, but compiling takes time too."""
        held = [it for it in self._mutants if holds(design.verilog, it)]
        alive = [it for it in held if it not in self.killers] or held
        with self._lock:
            built = self._built.setdefault(design.verilog, alive)
            if 2 * len(alive) < len(built) > 8:
                built = self._built[design.verilog] = alive
        return built
