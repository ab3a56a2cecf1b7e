import gc
import json
from dataclasses import dataclass

import pytest

from tagwire_cli.main import main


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
    monkeypatch.delenv("TAGWIRE_KEY", raising=False)

    def run(*argv):
        status = main(argv)
        gc.collect()  # refused designs go now, while the command still mutes Amaranth's warning
        return Result(status, *capsys.readouterr())

    return run
