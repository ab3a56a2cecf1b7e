"""The keys of secured cards, of OSDP and of DESFire. No message here repeats any part of one."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from .errors import UsageError
from .hexbytes import parse_hex_bytes
from .output import flag


class KeySource(NamedTuple):
    """The argument that names a key's file, and the variable that may hold the key instead."""

    argument: str
    variable: str
    noun: str


READER_KEY = KeySource("key_file", "TAGWIRE_KEY", "the key file")
DESFIRE_KEY = KeySource("desfire_key_file", "TAGWIRE_DESFIRE_KEY", "the DESFire key file")
SOURCES = {"key": READER_KEY, "osdp_key": READER_KEY, "desfire_key": DESFIRE_KEY}
_MAX_FILE_SIZE = 1 << 16
# As in "SCBK: ..." or "export TAGWIRE_KEY=...". "Key B: ..." is not the key that is wanted.
_LABEL = re.compile(r"\A[\w\s]{0,40}?(?:key|scbk)\s*[:=]", re.IGNORECASE)


def load_key(file: Path | None, size: int = 6, source: KeySource = READER_KEY) -> bytes | None:
    """Return the key of `size` bytes from `file`, else from the environment, else None."""
    if file is not None:
        return _parse(_read(file, source), source.noun, size)
    if text := os.environ.get(source.variable):
        return _parse(text, source.variable, size)
    return None


def require_key(user: str, key: bytes | None) -> None:
    if key is None:
        raise UsageError(f"{user} needs a key; give --key-file or set {READER_KEY.variable}")


def _read(file: Path, source: KeySource) -> str:
    try:
        with file.open("rb") as stream:
            raw = stream.read(_MAX_FILE_SIZE)
    except OSError as error:
        # The name stays out of the message, in case the key itself was typed in its place.
        raise UsageError(
            f"cannot read {source.noun} ({error.strerror}); "
            f"give {flag(source.argument)} the name of a text file that holds the key"
        ) from None
    return raw.decode(_encoding(raw), errors="replace").lstrip("\N{ZERO WIDTH NO-BREAK SPACE}")


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in raw[:2]:
        return "utf-16-le" if raw[0] else "utf-16-be"
    return "utf-8"


def _parse(text: str, source: str, size: int) -> bytes:
    text = " ".join(line.partition("#")[0] for line in text.splitlines())
    key = parse_hex_bytes(_LABEL.sub("", text).strip().removesuffix(";"))
    if key is None or len(key) != size:
        found = "holds no key" if key is None else f"holds {len(key)} bytes"
        raise UsageError(
            f"{source} {found}; it must hold one {size}-byte key, as {2 * size} hex digits"
        )
    return key
