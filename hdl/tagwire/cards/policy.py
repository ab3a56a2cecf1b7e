"""Which cards a front end wants, and how it polls for them."""

from dataclasses import dataclass, field

from ..formats.site import DesfireSite
from .instructions import After, after
from .protocols.desfire.instructions import Credentials

FAMILY_CODES = {"a": 0, "b": 1, "15693": 2, "felica": 3}


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The fields mean what those of `Options` do."""

    families: tuple[str, ...]
    poll_period: float | None
    reject_random_uids: bool
    cascade_tag: bool
    skip_maker_byte: bool
    key: bytes | None = field(repr=False)
    secure_block: int
    read_mode: int | None
    desfire: DesfireSite | None
    desfire_key: bytes | None = field(repr=False)

    @property
    def credentials(self) -> Credentials | None:
        if self.desfire is None or self.desfire_key is None:
            return None
        return Credentials(self.desfire, self.desfire_key)

    @property
    def secured(self) -> bool:
        """A card's number may stand in place of its UID."""
        return self.keyed or self.desfire is not None

    @property
    def keyed(self) -> bool:
        return self.key is not None

    @property
    def in_turns(self) -> bool:
        """Type A alone needs no turns."""
        return self.families != ("a",)

    def guard_time(self, quiet: After) -> After:
        """What goes before a type A or B request, if `quiet` is the chip's whole quiet time.

        Cards need 5 ms (ISO 5). Later editions ask for a little more now and then, which FeliCa's
        long guard time gives anyway.
        """
        return after(5e-3, "GUARD_OVER") if "felica" in self.families else quiet

    @property
    def low_power(self) -> bool:
        return self.poll_period is not None
