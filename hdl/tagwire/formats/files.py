"""Format files: a layout and its parity rows in TOML, however an editor has saved them."""

import json
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any

from ..common.errors import ConfigError, choose
from .catalog import FORMATS
from .codes import WIEGAND
from .fields import Format
from .layout import layout_fields

FormatLike = Format | str | os.PathLike[str]
"""A format, a built-in format's name, or the path of a format file."""

_KEYS = ("name", "layout", "parity")
_MAX_SIZE = 64 * 1024


def is_path(text: str) -> bool:
    """Tell a path from a built-in format's name, which never holds a dot or a slash."""
    return any(mark in text for mark in "./\\")


def find_format(format: str | os.PathLike[str]) -> Format:
    if isinstance(format, str) and not is_path(format):
        return choose("format", format, FORMATS)
    return load_format(format)


def load_format(path: str | os.PathLike[str]) -> Format:
    """Read a format file. A `ConfigError` names the place of any mistake in it."""
    try:
        return _format(_table(_text(Path(path))), Path(path).stem)
    except ConfigError as error:
        raise ConfigError(f"{os.fspath(path)}: {error}") from None


def _text(path: Path) -> str:
    try:
        if not path.is_file():
            raise ConfigError("there is no such file; give a format file's path or a format's name")
        with path.open("rb") as stream:
            raw = stream.read(_MAX_SIZE + 1)
    except OSError as error:
        raise ConfigError(f"cannot read it ({error.strerror}); check the path") from None
    if len(raw) > _MAX_SIZE:
        raise ConfigError("it is over 64 kB; a format file is a few lines of text")
    # Like JSON, TOML starts with an ASCII character, which gives away UTF-16 without a BOM too.
    # Bytes that do not decode are harmless in a comment, and are refused anywhere else.
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


def _table(text: str) -> dict[str, Any]:
    try:
        written = tomllib.loads(text + "\n")
    except (ValueError, RecursionError) as error:
        raise ConfigError(
            f'not TOML: {error}; write lines such as layout = "P FFFF CCCC P", in straight quotes'
        ) from None
    table: dict[str, Any] = {}
    for key, value in written.items():
        if key.lower() not in _KEYS:
            raise ConfigError(f"unknown key {key!r}; the keys are {', '.join(_KEYS)}")
        if key.lower() in table:
            raise ConfigError(f"the key {key!r} is there twice; keep one")
        table[key.lower()] = value
    return table


def _format(table: dict[str, Any], stem: str) -> Format:
    name, layout, masks = table.get("name", ""), table.get("layout"), table.get("parity", [])
    if isinstance(name, str):
        name = name.strip() or stem
    if not isinstance(name, str) or {"Cc", "Cs"} & set(map(unicodedata.category, name)):
        raise ConfigError('name must be a line of text; write it as name = "site"')
    if "\N{REPLACEMENT CHARACTER}" in name:
        raise ConfigError("name is in an unknown encoding; save the file as UTF-8")
    if not isinstance(layout, str):
        raise ConfigError('layout is missing or not text; write it as layout = "P FFFF CCCC P"')
    masks = masks if isinstance(masks, list) else [masks]
    if not all(isinstance(mask, str) for mask in masks):
        raise ConfigError('parity must be rows of text; write it as parity = ["E XXXX .... ."]')
    return Format(name, WIEGAND, layout_fields(layout, masks))
