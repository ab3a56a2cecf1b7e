"""Runs pytest with nothing simulated, and notes what it would have run under Verilator."""

import gc
import hashlib
import inspect
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pytest

from tagwire_tb.sim import Design
from tagwire_tb.sim.cache import build_root

from .switches import MARK

TESTS = Path(__file__).parents[1] / "tests"

LEFT_OUT = {
    "boards/": "they simulate bitstreams",
    "export/": "they test the exporter",
    "probe/": "they test the probe, which is no reader",
    "golden/|models/|osdp/test_osdp_line_rules": "they test the bench",
    "mutation/|listings/test_coverage": "they test the measuring tools",
}
"""By the start of their names. Every other test that uses `simulate` must be recorded."""

# A short cocotb test of each of these goes first, to be rid of the gross mutants.
_OPENINGS = {
    "readers/test_714_52.py": "datasheet_serial",
    "osdp/test_osdp_channel.py": "install_and_rekey",
    "pn5180/test_families.py": "timed_first_read",
    "desfire/test_desfire_readers.py": "every_length",
    "bus/test_registers.py": "each_length",
    "readers/test_713_52.py": "datasheet_",
    "readers/test_lecmi_settings.py": "datasheet_",
    "readers/test_lecmi_secured.py": "read_modes",
}


@dataclass(frozen=True)
class Call:
    """One use of the `simulate` fixture, by `test`. `options` go to `Simulation.run`."""

    design: Design
    module: Path
    tests: str | None = None
    inputs: Mapping[str, int] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    test: str = ""

    @property
    def version(self) -> str:
        parts = self.design.verilog, self.design.env, self.module.read_text(), self
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


class Recorder:
    """A plug-in for pytest. It takes the fixture's place, so that other fixtures get it too."""

    def __init__(self, root: Path) -> None:
        self.calls: list[Call] = []
        self.left_out = Counter[str]()
        self.troubles: list[str] = []
        self._root = root
        self._simulated: set[str] = set()

    def _name(self, item: pytest.Item) -> str:
        return f"{item.path.relative_to(self._root).as_posix()}::{item.name}"

    def pytest_collection_modifyitems(self, items: list[pytest.Function]) -> None:
        items[:] = [it for it in items if "simulate" in it.fixturenames and self._takes_part(it)]

    def _takes_part(self, item: pytest.Item) -> bool:
        reasons = {**LEFT_OUT, ".*::.*icarus": "they run under Icarus"}
        reason = next((why for it, why in reasons.items() if re.match(it, self._name(item))), "")
        self.left_out.update([reason] if reason else [])
        return not reason

    @pytest.hookimpl(tryfirst=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> object:
        if fixturedef.argname != "simulate":
            return None
        simulate = partial(self._simulate, request.node)
        fixturedef.cached_result = simulate, fixturedef.cache_key(request), None
        return simulate

    def _simulate(
        self, item: pytest.Function, design: Design, simulator: str = "verilator", **options: Any
    ) -> None:
        self._simulated.add(item.nodeid)
        if simulator == "icarus":
            self.left_out["they run under Icarus"] += 1
            return
        if MARK not in design.verilog:
            pytest.fail("its design is no fresh export, so it can hold no mutants")
        if re.search(r"(?s)simulate\(.*\n +assert ", inspect.getsource(item.function)):
            pytest.fail("it asserts after simulating; move that into the cocotb test")
        module, tests = options.pop("module", item.path), options.pop("tests", None)
        inputs = options.pop("inputs", {})
        self.calls.append(Call(design, module, tests, inputs, options, self._name(item)))

    def pytest_collectreport(self, report: pytest.CollectReport | pytest.TestReport) -> None:
        if not report.passed:
            text = report.longreprtext.strip().rpartition("\n")[2]
            self.troubles.append(f"{report.nodeid} {report.outcome}: {text}")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.pytest_collectreport(report)
        if report.passed and report.when == "call" and report.nodeid not in self._simulated:
            self.troubles.append(f"{report.nodeid} never called simulate")


def gather(root: Path = TESTS, only: str = "") -> Recorder:
    """Use it while `exporting`. `only` is an expression for pytest's -k."""
    recorder = Recorder(root)
    # With a fixed folder for the tests' files, a resumed run finds the calls unchanged.
    flags = ["-qq", "--no-summary", "--tb=line", f"--basetemp={build_root() / 'mutation-files'}"]
    status = pytest.main([*flags, "-k", only, str(root)], plugins=[recorder])
    gc.unfreeze()  # The tests freeze what they import, which pyslang would report as a leak.
    if status or recorder.troubles:
        lines = recorder.troubles or [f"pytest ended with status {status}"]
        raise SystemExit("\n  ".join(["Some tests cannot meet the mutants; mend them:", *lines]))
    return recorder


def in_order(calls: Sequence[Call]) -> list[Call]:
    """Faster clocks and little-used builds come last, so they are made for few mutants or none."""
    uses = Counter(call.design.verilog for call in calls)
    rest = sorted(calls, key=lambda it: (max(it.design.clock or 0, 1e6), -uses[it.design.verilog]))
    openings = []
    for start, tests in _OPENINGS.items():
        found = [call for call in rest if call.test.startswith(start)]
        openings += [replace(call, tests=tests) for call in found[:1]]
    return openings + rest
