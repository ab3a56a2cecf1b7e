"""The peripheral's listing. Each file holds a part, and `labels.py` has the jumps between them."""

from ...microcode import Program, assemble
from ..profile import Profile
from .commands import commands
from .listing import OsdpListing
from .packets import packets
from .replies import acks_and_naks
from .settings import settings
from .start_up import start_up
from .storage import storage


def program(profile: Profile) -> Program:
    p = OsdpListing(profile)
    for part in start_up, storage, settings, packets, commands, acks_and_naks:
        part(p)
    return assemble(p)
