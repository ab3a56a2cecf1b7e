"""Lists all that a user's code or scripts can depend on, one fact to a line.

Run as a script, it prints the facts of whichever Tagwire is on PYTHONPATH. That is how
released_surface.txt is made, from an unpacked release and never from the working tree. The file
holds the facts of every release, so far c71ffa6 and ed94a74. To add one that is unpacked in $R:

    PYTHONPATH=$R/hdl:$R/tb:$R/boards:$R/cli python surface.py > facts
    LC_ALL=C sort -u -o released_surface.txt released_surface.txt facts
"""

import argparse
import dataclasses
import enum
import importlib
import inspect
import io
import json
import os
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from unittest import mock

import tagwire
from tagwire.export import ports
from tagwire_cli import probe
from tagwire_cli.main import main

MODULES = (
    *("tagwire", "tagwire.formats", "tagwire.export", "tagwire_boards"),
    *(f"tagwire_tb.{name}" for name in ("bench", "golden", "models", "monitors", "pins", "sim")),
    *("tagwire_tb.osdp", "tagwire_tb.golden.osdp", "tagwire_tb.simtime"),
)
# Between them, these bring out every key.
JSON_COMMANDS = (
    "encode --format h10301 --uid 1EA68671",
    "encode --format lecmi-wiegand-44 --uid 1EA68671",
    "decode 11000011010100110000111101",
    "match --uid 1EA68671 --shown 1904649758",
    "formats",
    "match --uid 1EA68671 --shown 3169,173598",
    "sim --clock 1MHz",
    "sim --reader osdp --clock 1MHz",
)
BUILDS = ("", "--front-end pn5180", "--reader osdp --usb-line", "--reader osdp", "--probe")


def names():
    for module in map(importlib.import_module, MODULES):
        for name in getattr(module, "__all__", None) or _functions(module):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            yield path
            if inspect.isclass(value):
                yield from _class(path, value)
            elif inspect.isfunction(inspect.unwrap(value)):
                yield from _parameters(path, value)


def _functions(module):
    found = inspect.getmembers(module, inspect.isfunction)
    return [name for name, it in found if it.__module__ == module.__name__ and name[0] != "_"]


def _class(path, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("tagwire")]
    if issubclass(cls, enum.Enum):
        yield from (f"{path}.{name}" for name in cls.__members__)
    elif any({"__init__", "__new__"} & vars(base).keys() for base in ours):
        yield from _parameters(path, cls)
    if dataclasses.is_dataclass(cls):
        yield from (f"{path}.{field.name}" for field in dataclasses.fields(cls))
    for name in {name for base in ours for name in vars(base) if not name.startswith("_")}:
        yield f"{path}.{name}"
        if inspect.isroutine(member := getattr(cls, name, None)):
            yield from _parameters(f"{path}.{name}", member)


def _parameters(path, function):
    """Each way in which a call may pass an argument, or leave it out."""
    parameters = inspect.signature(function).parameters.values()
    required = []
    for position, it in enumerate(parameters):
        if it.kind in (it.VAR_POSITIONAL, it.VAR_KEYWORD):
            yield f"{path}({'*' if it.kind is it.VAR_POSITIONAL else '**'})"
            continue
        if it.kind is not it.KEYWORD_ONLY:
            yield f"{path}({it.name}) at {position}"
        if it.kind is not it.POSITIONAL_ONLY:
            yield f"{path}({it.name}) by name"
        if it.default is it.empty:
            required.append(it.name)
        else:
            yield f"{path}({it.name}) is optional"
    yield f"{path} needs: {' '.join(required)}".rstrip()


def all_ports():
    pn5180 = tagwire.Options(front_end="pn5180")
    for label, reader, options in [
        *((reader, reader, tagwire.Options()) for reader in tagwire.READERS),
        *((f"{reader}+pn5180", reader, pn5180) for reader in tagwire.READERS),
        ("lecmi-wdt+key", "lecmi-wdt", tagwire.Options(key=bytes(6))),
        ("osdp+key", "osdp", tagwire.Options(osdp_key=bytes(range(0, 48, 3)))),
    ]:
        parts = {"reader": tagwire.make_reader(reader, 12e6, options=options)}
        for block in tagwire.BLOCKS:
            try:
                parts[block] = tagwire.make_block(block, 12e6, reader=reader, options=options)
            except tagwire.ConfigError:
                continue  # This reader has no use for the block.
        for name, part in parts.items():
            yield from (f"{label} {name} {it.name} {it.direction} {it.width}" for it in ports(part))


def flags():
    # The parser is caught as the command uses it, since nothing public hands it out.
    parse = argparse.ArgumentParser.parse_known_args
    with mock.patch.object(
        argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=parse
    ) as spy:
        _run("formats")
    yield from _flags("tagwire", spy.call_args_list[0].args[0])


def _flags(command, parser):
    required = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from _flags(f"{command} {name}", subparser)
            continue
        spellings = action.option_strings or [action.metavar or action.dest]
        for flag in spellings:
            yield f"{command} {flag}{' VALUE' * (action.nargs != 0)}"
            yield from (f"{command} {flag}={choice}" for choice in action.choices or ())
        if action.required:
            required.append(spellings[-1])
    yield f"{command} needs: {' '.join(required)}".rstrip()


def json_keys():
    for command in JSON_COMMANDS:
        yield from _keys(command.split()[0], json.loads(_run(*command.split(), "--json")))
    yield from _keys("probe", _probe_report().as_json())
    with tempfile.TemporaryDirectory() as folder:
        # The tools take long, and have no say in the keys.
        figures = importlib.import_module("tagwire_boards").Figures(1, 1, 12.0)
        for more in BUILDS:
            with mock.patch("tagwire_boards.build", return_value=(b"", figures)):
                _run("build", "--board", "icebreaker", "--out", folder, *more.split())
            yield from _keys("build", json.loads(Path(folder, "report.json").read_text()))


def _probe_report():
    """A report with every part filled in, since the command itself needs a board."""
    card = probe.cards.Card(b"\x04\x00", (bytes(5),), b"\x08")
    finding = probe.open_points.Finding("", True, "")
    wiring, reads = probe.wiring.Wiring(True, ""), {probe.chip.DEFAULT: 1}
    return probe.report.Report(wiring, 0x92, [card], reads, open_points={"POINT": finding})


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)


def _run(*arguments):
    with redirect_stdout(io.StringIO()) as out, mock.patch.dict(os.environ):
        os.environ.pop("TAGWIRE_KEY", None)
        assert main(arguments) == 0, arguments
    return out.getvalue()


KINDS = {"name": names, "port": all_ports, "flag": flags, "json": json_keys}

if __name__ == "__main__":
    for kind, facts in KINDS.items():
        print(*(f"{kind} {fact}" for fact in sorted(set(facts()))), sep="\n")
