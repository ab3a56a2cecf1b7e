"""The builds that mutants are drawn from, and the cocotb tests that pytest runs on readers."""

import hashlib
import inspect
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pytest

from tagwire import Options
from tagwire_tb import golden
from tagwire_tb.bench import reader_design
from tagwire_tb.sim import Design

_TESTS = Path(__file__).parents[1] / "tests"
_FOLDERS = "readers", "faults", "pn5180", "osdp"
_CLOCK = 1e6

_KEYED = Options(key=bytes.fromhex("A0B1C2D3E4F5"))
_PN5180 = Options(front_end="pn5180", cards=tuple(golden.FAMILIES))
_OSDP = Options(address=5, baud=38400)
_SUBJECTS = (
    ("714-52", None, "readers/test_714_52.py", "datasheet_"),
    ("osdp", _OSDP, "osdp/test_osdp_channel.py", "install_and_rekey"),
    ("714-52", _PN5180, "pn5180/test_families.py", "timed_first_read"),
    ("717-53", None, "readers/test_714_52.py", "datasheet_"),
    ("713-52", None, "readers/test_713_52.py", "datasheet_"),
    ("lecmi-wdt", None, "readers/test_lecmi_settings.py", "datasheet_"),
    ("lecmi-wdt", _KEYED, "readers/test_lecmi_secured.py", "read_modes"),
)


@dataclass(frozen=True)
class Call:
    """One use of the `simulate` fixture. `options` go to `Simulation.run`."""

    design: Design
    module: Path
    tests: str | None = None
    inputs: Mapping[str, int] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def version(self) -> str:
        parts = self.design.verilog, self.module.read_text(), self
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def openings() -> list[Call]:
    """Every reader and both chips, each with a short test to be rid of the gross mutants."""
    return [
        Call(reader_design(model, _CLOCK, options=options), _TESTS / module, tests)
        for model, options, module, tests in _SUBJECTS
    ]


def calls() -> list[Call]:
    """Run pytest with nothing simulated, and note what it would have run on whole readers."""
    found = []

    class Recorder:
        @pytest.hookimpl(tryfirst=True)
        def pytest_pyfunc_call(self, pyfuncitem: pytest.Function) -> bool:
            def simulate(
                design: Design,
                simulator: str = "verilator",
                *,
                module: Path = pyfuncitem.path,
                tests: str | None = None,
                inputs: Mapping[str, int] = {},
                **options: Any,
            ) -> None:
                if (
                    simulator == "verilator"
                    and design.clock == _CLOCK
                    and "fault" in design.outputs
                ):
                    found.append(Call(design, module, tests, inputs, options))

            names = inspect.signature(pyfuncitem.function).parameters
            if "simulate" in names:
                given = pyfuncitem.funcargs | {"simulate": simulate}
                pyfuncitem.function(**{name: given[name] for name in names})
            return True

    folders = [str(_TESTS / folder) for folder in _FOLDERS]
    if pytest.main(["-qq", "--no-summary", *folders], plugins=[Recorder()]):
        raise SystemExit("the tests could not be collected; run 'make test-all' to see why")
    # The builds with the most tests go first, so that the others are compiled with few mutants.
    uses = Counter(call.design.verilog for call in found)
    return sorted(found, key=lambda call: -uses[call.design.verilog])
