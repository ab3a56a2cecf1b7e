"""What the `tagwire` command really prints."""

import json
import shlex
import tempfile
from contextlib import chdir, redirect_stdout
from io import BytesIO, TextIOWrapper
from pathlib import Path

from tagwire_cli.main import main

from .tables import markdown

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


def desfire(*arguments: str) -> str:
    """A session of `tagwire sim` with the example's site and a made-up key, less its waveform."""
    site = ["sim", "--desfire", "examples/desfire/own.toml", "--desfire-key-file"]
    with tempfile.TemporaryDirectory() as folder:
        key = Path(folder, "read.key")
        key.write_text("7C1E52A9D03B68F4915AC7E20D84B36F")
        shown = _run(*site, str(key), *arguments).partition("\n\ndata0")[0]
    command = f"tagwire {shlex.join([*site, key.name])} \\\n    {shlex.join(arguments)}"
    return f"```console\n$ {command}\n{shown}\n```"


def plain_classic() -> str:
    """The delay of a MIFARE Classic card that a LECMI-WDT's key does not open."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        key = Path(folder, "key.txt")
        key.write_text("A0B1C2D3E4F5")
        command = shlex.split("sim --reader lecmi-wdt --read-beeps 2 --json")
        command += ["--uid=1EA68671", "--uid=04405F092C1C80", f"--key-file={key}"]
        for clock in "12 MHz", "1 MHz":
            frames = json.loads(_run(*command, f"--clock={clock}"))["frames"]
            assert len(frames) == 2, f"a card was not sent at {clock}"
            rows.append([clock, *(f"{frame['delay_ms']:.0f} ms" for frame in frames)])
    return markdown(["Core clock", "4-byte UID", "7-byte UID"], rows)
