"""The OSDP reader's record in flash. Stored records must open in every later release.

Each write appends a whole record to a ring of slots in two sectors, so the one before it stands
until the new one is complete. A slot holds the record, its complement and a trailer. An interrupted
write or erase moves bits one way only, and no such change can keep two bytes complementary.

A later version must keep the slots, the place of VERSION and the complement. That is how this one
knows to leave its records alone.
"""

from enum import IntEnum

MAGIC, VERSION = 0x4F, 1

ADDRESS = 0x102000
"""The ring takes two 4 KiB sectors from here, just above those of the LECMI-WDT."""

UNSET = 0xFF


class Field(IntEnum):
    """The offsets within a record. Numbers go low byte first."""

    MAGIC = 0
    VERSION = 1
    STARTS = 2  # five bytes that count down from all ones, at every start
    KEY = 7  # the SCBK
    LINE = 23  # the address and the 4-byte baud rate; UNSET until a COMSET
    KEYED = 28  # 1 if KEY holds a key
    GENERATION = 29  # changes between 0 and 1 each time that the ring wraps
    SPARE_ERASED = 30  # 1 if the other sector is known to be blank


RECORD_BYTES = 31


class Trailer(IntEnum):
    """Offsets of the two bytes that tell a damaged record from an interrupted write.

    A record whose trailer is blank is valid too, since the first OSDP release wrote none.
    """

    BEGUN = 62
    """Zero. It is written with the record."""
    COMMIT = 63
    """The XOR of the record's bytes, or zero if that is FF, so that it is never blank. It is
    written once the record has read back, and it shows which half a later bad bit lies in."""
