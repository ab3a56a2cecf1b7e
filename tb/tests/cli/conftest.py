import gc
import json
import os
import subprocess
import sysconfig
from dataclasses import dataclass
from importlib import resources

import pytest

from tagwire_cli.main import main

CORE = """CAPI=2:
name: ::door:0
filesets:
  rtl: {depend: ["tagwire:ip:tagwire"]}
generate:
  reader:
    generator: tagwire
    parameters: {name: door, PARAMETERS}
targets:
  default: {filesets: [rtl], generate: [reader], toplevel: door, default_tool: icarus}
"""


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0
        return json.loads(self.out)

    @property
    def refusal(self):
        """The message, after checking that it is all that the user sees."""
        assert self.status != 0
        assert self.out == ""
        (line,) = self.err.splitlines()
        return line


@pytest.fixture
def tagwire(capsys, monkeypatch, tmp_path):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)
    for name in "TAGWIRE_KEY", "TAGWIRE_DESFIRE_KEY":
        monkeypatch.delenv(name, raising=False)

    def run(*argv):
        status = main(argv)
        gc.collect()  # refused designs go now, while the command still mutes Amaranth's warning
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def fusesoc(tmp_path):
    """Generates a core with these parameters, and gives every copy of its Verilog."""

    def run(parameters):
        (tmp_path / "door.core").write_text(CORE.replace("PARAMETERS", parameters))
        cores = resources.files("tagwire_cli") / "fusesoc"
        command = ["fusesoc", "--cores-root", cores, "--cores-root", ".", "run", "--setup", "door"]
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        env = os.environ | {"PATH": path, "XDG_CACHE_HOME": str(tmp_path)}
        subprocess.run(command, cwd=tmp_path, env=env, check=True)
        return list(tmp_path.rglob("door.v"))

    return run
