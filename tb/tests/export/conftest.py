import re
import subprocess

import pytest

from tagwire_tb.sim.verilator import _locate


@pytest.fixture(scope="session")
def lint():
    """Gives the names of the warnings that `verilator --lint-only -Wall` has for some files."""
    program, env = _locate()

    def warnings(*arguments):
        command = [program, "--lint-only", "-Wall", "-Wno-fatal", *arguments]
        result = subprocess.run(command, capture_output=True, text=True, env=env)
        assert result.returncode == 0, result.stderr
        print(result.stderr)
        return re.findall(r"%Warning-(\w+)", result.stderr)

    return warnings
