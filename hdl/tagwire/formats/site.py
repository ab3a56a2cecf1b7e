"""Where a site's DESFire cards keep their number, and the site file that says so."""

import os
import re
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

from ..common.errors import ConfigError
from .fields import ID_BYTES
from .toml import read_table, read_text

_RANGES = {
    "aid": range(1, 1 << 24),  # 000000 is the card itself, which has no files.
    "file": range(32),
    "key_number": range(14),
    "length": range(1, ID_BYTES + 1),
    "offset": range(1 << 24),
}
_WORDS = {"mode": ("enciphered", "maced"), "byte_order": ("big", "little")}
_MOST_DIVERSIFIED = 31 - 7  # AN10922 takes 31 bytes, and a DESFire's UID has 7.
# A line that sets some key, or that has 16 bytes in hex, even in a comment.
_KEY = r"[\w \t-]*key[ \t]*[=:]|(?!.*diversify).*(?:[0-9a-f]{2}[ :-]?){16}"


@dataclass(frozen=True, kw_only=True)
class DesfireSite:
    """The fields are those of a site file. `diversify` is None, or the bytes after the UID."""

    aid: int
    file: int
    key_number: int
    mode: Literal["enciphered", "maced"]
    length: int
    offset: int = 0
    byte_order: Literal["big", "little"] = "big"
    diversify: bytes | None = None

    def __post_init__(self) -> None:
        for it in fields(self):
            object.__setattr__(self, it.name, _checked(it.name, getattr(self, it.name)))


def _checked(name: str, value: Any) -> Any:
    """No message repeats the value, since it might be a key."""
    if name in _RANGES:
        allowed = _RANGES[name]
        if isinstance(value, Integral) and not isinstance(value, bool) and int(value) in allowed:
            return int(value)
        span = "0x000001 to 0xFFFFFF" if name == "aid" else f"{allowed[0]} to {allowed[-1]}"
        raise ConfigError(f"{name} is not valid; give a number from {span}, without quotes")
    if name in _WORDS:
        if (word := str(value).strip().lower()) in _WORDS[name]:
            return word
        raise ConfigError(f'{name} is not valid; write "' + '" or "'.join(_WORDS[name]) + '"')
    if value is None:
        return None
    if isinstance(value, bytes | bytearray) and len(value) <= _MOST_DIVERSIFIED:
        return bytes(value)
    raise ConfigError(f"{name} is not valid; give at most {_MOST_DIVERSIFIED} bytes")


def load_site(path: str | os.PathLike[str]) -> DesfireSite:
    """Read a site file. A `ConfigError` names the place of any mistake in it."""
    try:
        return _site(read_text(Path(path), "site file", "a site file's path"))
    except ConfigError as error:
        raise ConfigError(f"{os.fspath(path)}: {error}") from None


def _site(text: str) -> DesfireSite:
    if place := _place(text, _KEY):
        raise ConfigError(
            f"{place}a site file must hold no key, only its key_number; "
            "move the key to a file of its own"
        )
    table = read_table(text, [it.name for it in fields(DesfireSite)], 'file = 1 or aid = "F51BC0"')
    # TOML would read aid = 123456 as decimal, where every card tool means hex.
    if isinstance(table.get("aid"), int) and _place(text, r"\s*aid\s*=\s*0x"):
        table["aid"] = f"{table['aid']:06X}"
    for name, value in table.items():
        try:
            table[name] = _checked(name, _from_text(name, value))
        except ConfigError as error:
            place = _place(text, rf"""[ \t"']*{name.replace("_", ".")}\b""")
            raise ConfigError(f"{place}{error}") from None
    needed = [it.name for it in fields(DesfireSite) if it.default is MISSING]
    if missing := [name for name in needed if name not in table]:
        raise ConfigError(f"it lacks {', '.join(missing)}; a site file needs {', '.join(needed)}")
    return DesfireSite(**table)


def _from_text(name: str, value: Any) -> Any:
    if name not in ("aid", "diversify"):
        # A padded number such as "000020" may be a Proxmark3's hex, so it is not taken.
        decimal = isinstance(value, str) and re.fullmatch(r"0*[0-9]|[1-9][0-9]{1,7}", value.strip())
        return int(value) if decimal else value
    with suppress(TypeError, ValueError):
        data = bytes.fromhex(re.sub(r"(?i)\b0x|[\s:-]", "", value))
        if name == "diversify":
            return data
        if len(data) == 3:
            return int.from_bytes(data)
    size = "3 bytes" if name == "aid" else "bytes"
    raise ConfigError(f'{name} is not {size} in hex; write it in quotes, as {name} = "F51BC0"')


def _place(text: str, pattern: str) -> str:
    """Names the first line that starts with `pattern`. It is empty if none does."""
    lines = enumerate(text.split("\n"), 1)
    return next((f"line {n}: " for n, line in lines if re.match(pattern, line, re.IGNORECASE)), "")
