"""Short TOML files, however an editor has saved them."""

import json
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from ..common.errors import ConfigError

_MAX_SIZE = 64 * 1024


def read_text(path: Path, kind: str, wanted: str) -> str:
    """`kind` names such a file, and `wanted` says what to give in place of a missing one."""
    try:
        if not path.is_file():
            raise ConfigError(f"there is no such file; give {wanted}")
        with path.open("rb") as stream:
            raw = stream.read(_MAX_SIZE + 1)
    except OSError as error:
        raise ConfigError(f"cannot read it ({error.strerror}); check the path") from None
    if len(raw) > _MAX_SIZE:
        raise ConfigError(f"it is over 64 kB; a {kind} is a few lines of text")
    # Like JSON, TOML starts with an ASCII character, which gives away UTF-16 without a BOM too.
    # Bytes that do not decode are harmless in a comment, and are refused anywhere else.
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")


def read_table(text: str, keys: Collection[str], example: str) -> dict[str, Any]:
    """The values of `keys`, which the text may write in any letter case, and with dashes."""
    try:
        written = tomllib.loads(text + "\n")
    except (ValueError, RecursionError) as error:
        raise ConfigError(
            f"not TOML: {error}; write lines such as {example}, in straight quotes"
        ) from None
    table: dict[str, Any] = {}
    for key, value in written.items():
        if (name := key.lower().replace("-", "_")) not in keys:
            raise ConfigError(f"unknown key {key!r}; the keys are {', '.join(keys)}")
        if name in table:
            raise ConfigError(f"the key {key!r} is there twice; keep one")
        table[name] = value
    return table
