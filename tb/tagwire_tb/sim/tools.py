"""Finding and running the programs that a simulation needs."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..host.space import naming_a_full_disk
from ..host.tools import Command, run_all


class SimulatorError(Exception):
    """A tool is missing or has failed. The message is one line; `log` may hold more."""

    def __init__(self, message: str, log: str = "") -> None:
        super().__init__(message)
        self.log = log


def require_posix() -> None:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise SimulatorError("simulation needs Linux or macOS; on Windows, run it in WSL") from None


def find(program: str, remedy: str) -> str:
    if path := shutil.which(program):
        return path
    raise SimulatorError(f"{program} is not on PATH; {remedy}")


def call(command: Command, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> str:
    """Run a tool and return what it printed."""
    return call_all([command], cwd, env)[0]


def call_all(
    commands: Sequence[Command], cwd: Path | None = None, env: Mapping[str, str] | None = None
) -> list[str]:
    with naming_a_full_disk(SimulatorError):
        results = run_all(commands, cwd, env)
    for done in results:
        if done.returncode:
            tool, log = Path(done.args[0]).name, done.stdout + done.stderr
            reason = next((line for line in log.splitlines() if "error" in line.lower()), "")
            raise SimulatorError(f"{tool} failed: {reason or done.returncode}", log)
    return [done.stdout for done in results]
