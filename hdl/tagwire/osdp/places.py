"""Where the listing keeps its bytes."""

from enum import IntEnum
from typing import NamedTuple


class Page(IntEnum):
    KEPT = 0  # RAM: what outlasts a command
    WORK = 1  # RAM: the command in hand
    INBOX = 2  # read only
    CARD = 3  # read only
    OUTPUTS = 2  # write only
    NOWHERE = 3  # write only


class Place(NamedTuple):
    page: Page
    offset: int
    name: str

    def at(self, offset: int) -> "Place":
        return Place(self.page, self.offset + offset, f"{self.name}+{offset}")


WINDOW = 0xE0
"""A read or write of port address n, from 16 up, reaches the RAM's byte WINDOW + n directly: the
end of one page and the start of the next."""

REPLY = Place(Page.KEPT, 0x00, "REPLY")  # the stored reply; at 0, so an offset is a length
NOTICE = Place(Page.KEPT, 0x30, "NOTICE")  # a reply that is not stored
LAST_COMMAND = Place(Page.KEPT, 0x40, "LAST_COMMAND")
CHAIN = Place(Page.KEPT, 0xC0, "CHAIN")  # the last packet's whole MAC
CHALLENGES = Place(Page.KEPT, 0xD0, "CHALLENGES")  # a count since the start
RECORD = Place(Page.KEPT, 0xD5, "RECORD")  # its last bytes lie in the window

LENGTH = Place(Page.KEPT, 0xF4, "LENGTH")  # of the packet
SIGNED = Place(Page.KEPT, 0xF5, "SIGNED")  # how many of its bytes the MAC covers
CODE = Place(Page.KEPT, 0xF6, "CODE")  # the command's, then the reply's
SIZE = Place(Page.KEPT, 0xF7, "SIZE")  # of their data
REPLY_LENGTH = Place(Page.KEPT, 0xF8, "REPLY_LENGTH")  # without its check
HOME = Place(Page.KEPT, 0xF9, "HOME")  # the newest record's slot
RATE = Place(Page.KEPT, 0xFA, "RATE")  # the number of LINE's baud rate
PARITY = Place(Page.KEPT, 0xFB, "PARITY")  # a record's commit byte

DATA = Place(Page.WORK, 0x00, "DATA")  # the command's, then the reply's, in clear
# Encrypted data begins 8 bytes in, so DATA's first block can be the IV in front of it.
PACKET = Place(Page.WORK, 0x08, "PACKET")
SCRATCH = Place(Page.WORK, 0x90, "SCRATCH")  # a block
NONCES = Place(Page.WORK, 0xA0, "NONCES")  # RND.B, RND.A
EXPECTED = Place(Page.WORK, 0xB0, "EXPECTED")  # the server's cryptogram
LINE = Place(Page.WORK, 0xC0, "LINE")  # our address and baud rate, as COM gives them
SPARE_RECORD = Place(Page.WORK, 0xE0, "SPARE_RECORD")
SECOND_HALF = Place(Page.WORK, 0xE0, "SECOND_HALF")  # a slot's complement, inverted again

INBOX = Place(Page.INBOX, 0, "INBOX")
CARD = Place(Page.CARD, 0, "CARD")
NOWHERE = Place(Page.NOWHERE, 0, "NOWHERE")

# The first three are laid out as in a command's record.
TEMPORARY = Place(Page.OUTPUTS, 0, "TEMPORARY")  # on time, off time, their colours, timer
PERMANENT = Place(Page.OUTPUTS, 6, "PERMANENT")  # on time, off time, their colours
SOUND = Place(Page.OUTPUTS, 10, "SOUND")  # tone, on time, off time, repeats
LINK = Place(Page.OUTPUTS, 14, "LINK")  # address, number of the baud rate
