"""Where the listing keeps its bytes."""

from ..crypto.instructions import Address, MemoryMap
from .card_queue import CARD_BYTES
from .protocol import BUFFER, HEADER

# The window spans the end of page KEPT and the start of page WORK, from 0xF0 to 0x11F.
MEMORY = MemoryMap(ram_pages=2, window=0xE0, inputs={"inbox": BUFFER, "card": CARD_BYTES})
KEPT, WORK, OUTPUTS = range(3)  # KEPT outlasts a command, and WORK is mostly for the one in hand.
INBOX, CARD = Address(2, 0, "INBOX"), Address(3, 0, "CARD")
NOWHERE = Address(3, 0, "NOWHERE")  # Bytes that are written here are discarded.

# A reply is built at the start of a page, so that the target's offset is also its length.
REPLY = Address(KEPT, 0x00, "REPLY")  # the stored reply
LAST_COMMAND = Address(KEPT, 0x40, "LAST_COMMAND")
MAC_CHAIN = Address(KEPT, 0xC0, "MAC_CHAIN")  # the last packet's whole MAC, which is the next IV
CHALLENGES = Address(KEPT, 0xD0, "CHALLENGES")  # a count of CHLNGs since the start
RECORD = Address(KEPT, 0xD5, "RECORD")  # the current record, whose last bytes lie in the window

LENGTH = Address(KEPT, 0xF4, "LENGTH")  # the packet's length
MAC_COVERS = Address(KEPT, 0xF5, "MAC_COVERS")  # how many of its bytes the MAC covers
CODE = Address(KEPT, 0xF6, "CODE")  # the command's code, and then the reply's
SIZE = Address(KEPT, 0xF7, "SIZE")  # the length of their data
REPLY_LENGTH = Address(KEPT, 0xF8, "REPLY_LENGTH")  # without the CRC or checksum
RECORD_SLOT = Address(KEPT, 0xF9, "RECORD_SLOT")  # the slot in which the scan found RECORD
RATE = Address(KEPT, 0xFA, "RATE")  # the index of LINE's baud rate
PARITY = Address(KEPT, 0xFB, "PARITY")  # a record's commit byte

DATA = Address(WORK, 0x00, "DATA")  # the command's data in clear, and then the reply's
NOTICE = Address(WORK, 0x00, "NOTICE")  # a reply that is not stored
# Encrypted data begins 8 bytes into a packet, so the first block of DATA lies just before it and
# can hold the IV. Every block of CBC then finds its IV in the same way.
PACKET = Address(WORK, 0x08, "PACKET")
PACKET_ADDRESS = Address(WORK, PACKET.offset + 1, "PACKET_ADDRESS")
PACKET_CONTROL = Address(WORK, PACKET.offset + 4, "PACKET_CONTROL")
SECURITY_LENGTH = Address(WORK, PACKET.offset + HEADER, "SECURITY_LENGTH")
SECURITY_TYPE = Address(WORK, PACKET.offset + HEADER + 1, "SECURITY_TYPE")
SCRATCH = Address(WORK, 0x90, "SCRATCH")  # one block
RND_B = Address(WORK, 0xA0, "RND_B")  # RND.B, and then RND.A
SERVER_CRYPTOGRAM = Address(WORK, 0xB0, "SERVER_CRYPTOGRAM")  # what SCRYPT must bring
LINE = Address(WORK, 0xC0, "LINE")  # our address and baud rate, as COM gives them
SCBK = Address(WORK, 0xD0, "SCBK")  # Only a build with DESFire needs this copy.
# The next three are never needed at the same time.
OLD_RECORD = Address(WORK, 0xE0, "OLD_RECORD")
SECOND_HALF = Address(WORK, 0xE0, "SECOND_HALF")  # a slot's complement, inverted again
BAUD_TABLE = Address(WORK, 0xE0, "BAUD_TABLE")

# The first four are laid out as in the records of the LED and BUZ commands.
TEMPORARY = Address(OUTPUTS, 0, "TEMPORARY")  # on time, off time, their colours
TIMER = Address(OUTPUTS, 4, "TIMER")  # for how long TEMPORARY is shown
PERMANENT = Address(OUTPUTS, 6, "PERMANENT")  # on time, off time, their colours
SOUND = Address(OUTPUTS, 10, "SOUND")  # tone, on time, off time, repeats
LINK = Address(OUTPUTS, 14, "LINK")  # address, index of the baud rate
