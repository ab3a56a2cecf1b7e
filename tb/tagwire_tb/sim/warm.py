"""Many short runs of one design, without waiting each time for Python's imports.

A simulator stops at time 0 once it has imported the bench, and forks for each run. So every run
still starts on a design that has never been clocked.
"""

import gc
import json
import math
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import cast

from ..host.cleanup import process_group
from .design import Design
from .direct import Variables
from .harness import TOP
from .runner import Simulation
from .tools import SimulatorError

_PRELOAD = "TAGWIRE_PRELOAD"
_REPLY = "tagwire:"


class WarmSimulation(Simulation):
    """Under Verilator, with the modules in `preload` imported once. One run at a time."""

    def __init__(self, design: Design, preload: Sequence[str]) -> None:
        super().__init__(design, waves=False)
        self._preload = ",".join(preload)
        self._server: subprocess.Popen[str] | None = None

    def _launch(
        self, inputs: Mapping[str, int], env: Mapping[str, str], timeout: float | None, log: Path
    ) -> int:
        server, self._server = self._server or self._start(env), None
        assert server.stdin
        print(json.dumps([dict(inputs), dict(env), timeout, str(log)]), file=server.stdin)
        server.stdin.flush()
        try:
            status = int(_reply(server))
        except BaseException:
            os.killpg(self._group, signal.SIGKILL)  # A run that nobody waits for may never end.
            raise
        self._server = server  # only one that has answered is used again
        if timeout and status == -signal.SIGALRM:
            raise subprocess.TimeoutExpired(server.args, timeout)
        return status

    def _start(self, env: Mapping[str, str]) -> subprocess.Popen[str]:
        # Only what it takes to start Python, so that no run sees the variables of another.
        needed = {name: env[name] for name in ("GPI_USERS", "PYGPI_PYTHON_BIN", "PYTHONPATH")}
        ours = {"PYGPI_USERS": f"{__name__}:_serve", _PRELOAD: self._preload}
        self._group = cast(int, self._cleanup.enter_context(process_group()))
        server = subprocess.Popen(
            self._command({}),
            env={**os.environ, **needed, **ours},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            process_group=self._group,
        )
        _reply(self._cleanup.enter_context(server))
        return server


def _reply(server: subprocess.Popen[str]) -> str:
    chatter = ""
    for line in server.stdout or ():
        if line.startswith(_REPLY):
            return line.removeprefix(_REPLY)
        chatter += line
    raise SimulatorError("the simulator stopped before the run", chatter)


def _serve() -> None:
    """Inside the simulator, before cocotb starts. Only the children return."""
    for name in ("cocotb.regression", *os.environ[_PRELOAD].split(",")):
        import_module(name)
    gc.freeze()  # or each child's collector would touch, and so copy, all of the memory
    print(_REPLY, "ready", flush=True)
    for line in sys.stdin:
        if not (child := os.fork()):
            return _begin_run(*json.loads(line))
        print(_REPLY, os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    os._exit(0)


def _begin_run(
    inputs: dict[str, int], env: dict[str, str], timeout: float | None, log: str
) -> None:
    from pygpi.entry import load_entry

    with open(log, "w") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    signal.alarm(math.ceil(timeout or 0))
    os.environ.update(env)
    sys.path[:0] = env["PYTHONPATH"].split(os.pathsep)
    ports = Variables(TOP)
    for name, value in inputs.items():
        ports.write(name, value)
    del os.environ["PYGPI_USERS"]
    load_entry()
