"""The DESFire listing, run between commands so that both jobs share one cipher and one count."""

from ...cards.mailbox import Mail
from ...cards.protocols.desfire import keys, session
from ...cards.protocols.desfire.instructions import Credentials
from ..instructions import Flag
from ..memory_map import RECORD
from .listing import OsdpListing


def make_the_challenge_key(p: OsdpListing, credentials: Credentials) -> None:
    """RECORD must have been stored with this start's count, and the flash must not be busy."""
    p.load(RECORD)
    p.set(Flag.DESFIRE_BANK)
    keys.make_the_challenge_key(p, credentials.key)
    p.clear(Flag.DESFIRE_BANK)
    p.set(Mail.READY)


def serve_the_cards(p: OsdpListing, credentials: Credentials) -> None:
    """A step overwrites the SCBK's round keys, which nothing but a CHLNG uses."""
    with p.when(Mail.APPLICATIONS_TURN):
        p.set(Flag.DESFIRE_BANK)
        session.step(p, credentials)
        p.clear(Flag.DESFIRE_BANK)
