"""Where a site's DESFire cards keep their number."""

from dataclasses import dataclass
from typing import Literal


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
