"""The settings, and their record in flash. Stored records must open in every later release."""

import enum

from amaranth.hdl import Value
from amaranth.lib import data

FORMAT_CHOICES = 12


class ReadMode(enum.Enum):
    UID = 0
    SECURED_OR_UID = 1
    SECURED_ONLY = 2


# All zeros is the default. `format` and `read_mode` hold the set-up's beep count minus one.
CHOICES = data.StructLayout({"format": 4, "upper": 1, "read_mode": ReadMode, "reserved": 1})

# A record is HEADER, the choices, and their complement as the checksum. An interrupted erase or
# write moves bits one way only, and no such change can keep two bytes complementary.
MAGIC, VERSION = 0x54, 1
HEADER = (MAGIC, VERSION)

# There are two copies, each in a 4 KiB sector of its own, far above any iCE40 bitstream.
ADDRESSES = (0x100000, 0x101000)


def is_listed(choices: data.View) -> Value:
    return (
        (choices.format < FORMAT_CHOICES) & choices.read_mode.matches(*ReadMode) & ~choices.reserved
    )
