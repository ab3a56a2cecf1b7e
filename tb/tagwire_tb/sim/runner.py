"""One compiled design, and runs of cocotb tests on it."""

import math
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal, Self
from xml.etree import ElementTree

from cocotb_tools import config
from find_libpython import find_libpython

from ..host.cleanup import private_folder, process_group
from ..host.space import check_room, naming_a_full_disk
from .cache import cached
from .design import Design
from .harness import TOP, sources
from .icarus import Icarus
from .tools import SimulatorError
from .verilator import Verilator

SIMULATORS = ("verilator", "icarus")


@dataclass(frozen=True)
class Outcome:
    """One cocotb test. `failure` is None if it passed; a skipped test counts as failed."""

    name: str
    failure: str | None
    simulated: float
    elapsed: float


@dataclass(frozen=True)
class Results:
    tests: list[Outcome]
    log: str

    @property
    def failures(self) -> list[Outcome]:
        return [test for test in self.tests if test.failure is not None]


class Simulation:
    """Compiles `design`, unless that has been done before. Use it in a `with` statement.

    If `waves` names a file, each run writes all signals to it as a VCD. With WAVES=1 in the
    environment that is <module>.vcd, unless `waves` is False. A secret design is refused.
    """

    def __init__(
        self,
        design: Design,
        simulator: str = "verilator",
        progress: Callable[[str], None] = lambda message: None,
        *,
        waves: Path | Literal[False] | None = None,
    ) -> None:
        if waves is None and os.environ.get("WAVES") == "1":
            waves = Path(f"{design.module}.vcd")
        if waves and design.secret:
            raise ValueError("a waveform of a secret design would show its key")
        if waves:
            Path(waves).open("a").close()  # Neither simulator fails on a file that it cannot open.
        self._design, self._waves = design, waves
        self._simulator = _simulator(simulator, bool(waves))
        files = sources(design, bool(waves))

        def build(folder: Path) -> None:
            for name, text in files.items():
                (folder / name).write_text(text, encoding="utf-8")
            self._simulator.compile(folder, list(files), progress)

        with naming_a_full_disk(SimulatorError), ExitStack() as cleanup:
            if design.secret:
                self._folder = cleanup.enter_context(private_folder())
                try:
                    build(self._folder)
                except SimulatorError as error:
                    raise SimulatorError(str(error)) from None  # The log may quote the source.
            else:
                self._folder = cached(simulator, (self._simulator.identity, files), build)
            self._cleanup = cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def run(
        self,
        module: str | Path,
        *,
        tests: str | None = None,
        inputs: Mapping[str, int] = {},
        env: Mapping[str, str] = {},
        seed: int = 0,
        fail_fast: bool = False,
        timeout: float | None = None,
    ) -> Results:
        """Run the cocotb tests in `module`, which is a module's name or its file.

        `tests` is a regular expression that picks tests by name, `inputs` gives starting values
        to input ports, and `timeout` is in wall-clock seconds. A run that crashes, overruns or
        finds no test raises `SimulatorError`.
        """
        if unknown := set(inputs) - {self._design.aliases.get(p, p) for p in self._design.inputs}:
            raise ValueError(f"the design has no input {', '.join(sorted(unknown))}")
        with naming_a_full_disk(SimulatorError), private_folder() as folder:
            report, log = folder / "results.xml", folder / "log"
            settings = {
                "COCOTB_RESULTS_FILE": str(report),
                "COCOTB_TEST_FILTER": tests or "",
                "COCOTB_RANDOM_SEED": str(seed),
                "COCOTB_MAX_FAILURES": str(int(fail_fast)),
            }
            env = {**_cocotb_env(module), **settings, **self._design.env, **env}
            try:
                status = self._launch(inputs, env, timeout, log)
            except subprocess.TimeoutExpired:
                raise SimulatorError(f"the simulation ran for more than {timeout:g} s") from None
            check_room(folder)
            results = Results(
                _outcomes(report) if report.exists() else [],
                log.read_text(encoding="utf-8", errors="replace"),
            )
        if status and not results.failures:
            raise SimulatorError(f"the simulator stopped with status {status}", results.log)
        if not results.tests:
            raise SimulatorError(f"no cocotb test ran in {module}", results.log)
        return results

    def _launch(
        self, inputs: Mapping[str, int], env: Mapping[str, str], timeout: float | None, log: Path
    ) -> int:
        with log.open("w") as file, process_group() as group:
            return subprocess.call(
                self._command(inputs),
                env={**os.environ, **env},
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                timeout=timeout,
                process_group=group,
            )

    def _command(self, inputs: Mapping[str, int]) -> list[str]:
        plusargs: dict[str, object] = dict(inputs)
        if self._waves:
            plusargs["waves"] = self._waves
        if self._design.clock:
            # Rounded up, so that a wait of so many cycles is never too short.
            plusargs["half_period"] = math.ceil(0.5e12 / self._design.clock)
        command = self._simulator.command(self._folder)
        return command + [f"+{name}={value}" for name, value in plusargs.items()]


@cache
def _simulator(name: str, waves: bool) -> Verilator | Icarus:
    if name not in SIMULATORS:
        raise SimulatorError(f"unknown simulator {name!r}; choose from {', '.join(SIMULATORS)}")
    return Verilator(waves) if name == "verilator" else Icarus()


@cache
def _libpython() -> str:
    if path := os.environ.get("LIBPYTHON_LOC") or find_libpython():
        return path
    raise SimulatorError(
        "cocotb needs Python's shared library; install it (apt install libpython3-dev)"
    )


def _cocotb_env(module: str | Path) -> dict[str, str]:
    path = list(sys.path)
    if isinstance(module, Path):
        path.insert(0, str(module.resolve().parent))
        module = module.stem
    return {
        "GPI_USERS": f"{_libpython()};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(path),
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": TOP,
        "COCOTB_TEST_MODULES": module,
        "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py",
        # cocotb borrows pytest's assertions, and would start every plug-in with them.
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }


def _outcomes(report: Path) -> list[Outcome]:
    outcomes = []
    for case in ElementTree.parse(report).iter("testcase"):
        trouble = next((e for e in case if e.tag in ("failure", "error", "skipped")), None)
        figures = {item.get("name"): item.get("value", "") for item in case.iter("property")}
        outcomes.append(
            Outcome(
                case.get("name", ""),
                None if trouble is None else trouble.get("message") or trouble.tag,
                simulated=float(figures.get("sim_time_duration", 0)) * 1e-9,
                elapsed=float(case.get("time", 0)),
            )
        )
    return outcomes
