"""What the `tagwire` command really prints."""

import shlex
from contextlib import chdir, redirect_stdout
from io import BytesIO, TextIOWrapper
from pathlib import Path

from tagwire_cli.main import main

ROOT = Path(__file__).parents[2]


def _run(*arguments: str) -> str:
    # A real encoding, because the waveform chooses its characters by it.
    with TextIOWrapper(BytesIO(), encoding="utf-8") as stream, redirect_stdout(stream), chdir(ROOT):
        if main(arguments):
            raise SystemExit(f"'tagwire {shlex.join(arguments)}' failed")
        stream.seek(0)
        return stream.read().rstrip()


def session(*arguments: str) -> str:
    return f"```console\n$ tagwire {shlex.join(arguments)}\n{_run(*arguments)}\n```"


def output(*arguments: str) -> str:
    return f"```text\n{_run(*arguments)}\n```"


def listing(path: str) -> str:
    """A file that a transcript uses."""
    file = ROOT / path
    return f"```{file.suffix[1:]}\n{file.read_text(encoding='utf-8')}```"
