"""The peripheral's listing. Each file holds a part, and they jump to each other's labels."""

from ..profile import Profile
from .channel import channel
from .commands import commands
from .flash import flash
from .listing import Program
from .packets import packets
from .replies import replies
from .settings import settings
from .signals import signals
from .start_up import start_up
from .storage import storage


def program(profile: Profile) -> Program:
    p = Program(profile)
    for part in start_up, storage, flash, packets, channel, commands, settings, signals, replies:
        part(p)
    return p
