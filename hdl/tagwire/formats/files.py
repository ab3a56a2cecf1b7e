"""Format files: a layout and its parity rows in TOML."""

import os
import unicodedata
from pathlib import Path
from typing import Any

from ..common.errors import ConfigError, choose
from .catalog import FORMATS
from .codes import WIEGAND
from .fields import Format
from .layout import layout_fields
from .toml import read_table, read_text

FormatLike = Format | str | os.PathLike[str]
"""A format, a built-in format's name, or the path of a format file."""

_KEYS = ("name", "layout", "parity")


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
        text = read_text(Path(path), "format file", "a format file's path or a format's name")
        return _format(read_table(text, _KEYS, 'layout = "P FFFF CCCC P"'), Path(path).stem)
    except ConfigError as error:
        raise ConfigError(f"{os.fspath(path)}: {error}") from None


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
