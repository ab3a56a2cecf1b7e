"""How the options cut and order a UID, to make an ID of it."""

from typing import NamedTuple

from .families import as_uid, is_long_type_a
from .readers import Behaviour

CASCADE_TAG = b"\x88"


class Cut(NamedTuple):
    """The options that make the ID. `encode` describes them."""

    cascade_tag: bool = False
    uid_bytes: int | None = None
    upper: bool = False
    reverse_bytes: bool = False
    reverse_bits: bool = False
    skip_maker_byte: bool = False

    def under(self, setting: Behaviour) -> "Cut":
        """These options together with what a reader's own setting does."""
        return self._replace(
            uid_bytes=setting.uid_bytes or self.uid_bytes,
            reverse_bytes=setting.reverse_bytes != self.reverse_bytes,
        )

    def id_of(self, printed: bytes, family: str, size: int = 7) -> int:
        """The ID, for a format that takes `size` bytes."""
        return int.from_bytes(self.kept(printed, family, size), "little")

    def kept(self, printed: bytes, family: str, size: int = 7) -> bytes:
        """That ID's bytes, least significant first."""
        uid = as_uid(printed, family, self.skip_maker_byte)
        if self.cascade_tag and is_long_type_a(printed, family):
            uid = CASCADE_TAG + uid[:3]
        uid = uid[: self.uid_bytes]
        uid = uid[-size:] if self.upper else uid[:size]
        if self.reverse_bytes:
            uid = uid[::-1]
        return mirrored(uid) if self.reverse_bits else uid


def mirrored(data: bytes) -> bytes:
    return bytes(int(f"{byte:08b}"[::-1], 2) for byte in data)
