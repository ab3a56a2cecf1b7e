"""Hands a request to a scenario inside the simulator, and brings its answer back."""

import os
import pickle
from pathlib import Path
from typing import Any

from ..host.cleanup import private_folder
from ..sim import Results, Simulation, SimulatorError

_VARIABLE = "TAGWIRE_BENCH_MAILBOX"


def ask(simulation: Simulation, module: str, request: object) -> Any:
    """Outside the simulator: run the cocotb test in `module`, and return what it answers."""
    value, results = exchange(simulation, module, request)
    if results.failures:
        raise SimulatorError(f"the reader failed {results.failures[0].failure}", results.log)
    return value


def exchange(
    simulation: Simulation, module: str, request: object, timeout: float | None = None
) -> tuple[Any, Results]:
    """The same, for a caller that expects failures. The answer is then meaningless."""
    with private_folder() as folder:
        mailbox = Path(folder, "mailbox")
        mailbox.write_bytes(pickle.dumps(request))
        results = simulation.run(module, env={_VARIABLE: str(mailbox)}, timeout=timeout)
        return pickle.loads(mailbox.read_bytes()), results


def request() -> Any:
    return pickle.loads(Path(os.environ[_VARIABLE]).read_bytes())


def answer(value: object) -> None:
    Path(os.environ[_VARIABLE]).write_bytes(pickle.dumps(value))
