"""Finds the cocotb tests that pytest runs on one design, so that they can be run on its mutants."""

import hashlib
import inspect
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from tagwire_tb.sim import Design, Simulation, SimulatorError

from .mutants import SELECT

_TESTS = Path(__file__).parents[1] / "tests"
_FOLDERS = "readers", "faults"
_SLOW = 5.0  # simulated seconds, which cost about as many real ones


class Call(NamedTuple):
    module: Path
    tests: str | None
    inputs: Mapping[str, int]


@dataclass(frozen=True)
class Test:
    """Cases of one cocotb test. `part` counts those of a slow test, which is cut up.

    `version` changes when the test's file does.
    """

    name: str
    part: int
    version: str
    module: str
    pattern: str
    inputs: Mapping[str, int]
    seconds: float

    def passes(self, simulation: Simulation, mutant: int) -> bool:
        try:
            results = simulation.run(
                Path(self.module),
                tests=self.pattern,
                inputs={**self.inputs, SELECT: mutant},
                fail_fast=True,
                timeout=60 + 10 * self.seconds,
            )
        except SimulatorError:  # a hang, which fails under pytest too
            return False
        return not results.failures


def calls_on(design: Design) -> list[Call]:
    """Run pytest with nothing simulated, and note what it would have run on `design`."""
    calls = []

    class Recorder:
        @pytest.hookimpl(tryfirst=True)
        def pytest_pyfunc_call(self, pyfuncitem: pytest.Function) -> bool:
            def simulate(asked: Design, simulator: str = "verilator", **options: Any) -> None:
                if asked == design and simulator == "verilator":
                    module = options.get("module", pyfuncitem.path)
                    calls.append(Call(module, options.get("tests"), options.get("inputs", {})))

            names = inspect.signature(pyfuncitem.function).parameters
            if "simulate" in names:
                given = pyfuncitem.funcargs | {"simulate": simulate}
                pyfuncitem.function(**{name: given[name] for name in names})
            return True

    folders = [str(_TESTS / folder) for folder in _FOLDERS]
    if pytest.main(["-qq", "--no-summary", *folders], plugins=[Recorder()]):
        raise SystemExit("the tests could not be collected; run 'make test' to see why")
    return calls


def version(call: Call) -> str:
    return hashlib.sha256(repr((call.module.read_text(), call)).encode()).hexdigest()[:12]


def baseline(call: Call, simulation: Simulation) -> Iterator[Test]:
    """Run the tests with no mutant chosen. They must pass, or a failure would prove nothing."""
    results = simulation.run(call.module, tests=call.tests, inputs={**call.inputs, SELECT: 0})
    if results.failures:
        raise SystemExit(f"{results.failures[0].name} fails without a mutant; mend that first")
    for function, group in groupby(results.tests, lambda test: test.name.partition("/")[0]):
        every = list(group)
        slow = sum(case.simulated for case in every) > _SLOW
        for part, cases in enumerate([[case] for case in every] if slow else [every]):
            yield Test(
                name=f"{call.module.stem}.{function}",
                part=part,
                version=version(call),
                module=str(call.module),
                pattern=rf"\.({'|'.join(re.escape(case.name) for case in cases)})$",
                inputs=call.inputs,
                seconds=sum(case.simulated for case in cases),
            )
