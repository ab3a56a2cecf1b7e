"""Runs the tests on each mutant until one fails, and keeps what it learns on disk."""

import json
import threading
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tagwire_tb.sim import Simulation

from .mutants import Mutant, Netlist
from .suite import Call, Test, baseline, version

KILLED, EQUIVALENT, SURVIVED = "killed", "equivalent", "survived"
_START_UP = 1.0  # seconds that any run costs
_BEFORE_PROOF = 12.0  # seconds of tests, after which a quick proof is the cheaper guess


class Campaign:
    """`journal` lets a run resume, or take in new tests without repeating the old ones."""

    def __init__(self, netlist: Netlist, simulation: Simulation, journal: Path) -> None:
        self._netlist, self._simulation, self._journal = netlist, simulation, journal
        self._known: dict[str, Any] = json.loads(journal.read_text()) if journal.exists() else {}
        self._tests: list[Test] = []
        self._kills: Counter[str] = Counter()
        self._lock = threading.Lock()

    def add(self, call: Call) -> None:
        key = f"tests {version(call)}"
        if key not in self._known:
            self._note(key, [asdict(test) for test in baseline(call, self._simulation)])
        self._tests += [Test(**fields) for fields in self._known[key]]

    def judge(self, mutant: Mutant, patience: float) -> tuple[str, str]:
        """The verdict, and the test that gave it. To last for `patience` seconds is to survive."""
        # Quick tests that have killed before go first; any whose result is known go before those.
        tests = sorted(
            self._tests,
            key=lambda test: (
                self._known.get(_key(mutant, test)) is not False,
                (test.seconds + _START_UP) * (test.part + 1) / (self._kills[test.name] + 0.2),
            ),
        )
        spent = 0.0
        for test in tests:
            if spent > _BEFORE_PROOF and self._proved(mutant, thorough=False):
                return EQUIVALENT, ""
            if spent > patience:
                break
            key = _key(mutant, test)
            if key not in self._known:
                self._note(key, test.passes(self._simulation, mutant.number))
            if not self._known[key]:
                self._kills[test.name] += 1
                return KILLED, test.name
            spent += test.seconds + _START_UP
        return (EQUIVALENT if self._proved(mutant, thorough=True) else SURVIVED), ""

    def _proved(self, mutant: Mutant, *, thorough: bool) -> bool:
        key = f"{mutant.number} proof {thorough}"
        if key not in self._known:
            self._note(key, self._netlist.is_equivalent(mutant, thorough=thorough))
        return bool(self._known[key])

    def _note(self, key: str, value: object) -> None:
        with self._lock:
            self._known[key] = value
            draft = self._journal.with_suffix(".new")
            draft.write_text(json.dumps(self._known))
            draft.replace(self._journal)


def _key(mutant: Mutant, test: Test) -> str:
    return f"{mutant.number} {test.name} {test.part} {test.version}"
