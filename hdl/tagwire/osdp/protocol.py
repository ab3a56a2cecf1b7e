"""OSDP's numbers. Numbers like 060-16-02 in this package are SIA's OSDP Verified test cases."""

from enum import IntEnum

from ..microcode import Constant

MARK, SOM = 0xFF, Constant(0x53, "SOM")  # The mark byte goes before the start of message.
CONFIG_ADDRESS = Constant(0x7F, "CONFIG_ADDRESS")  # Every PD answers this (broadcast) address.
REPLY_BIT = Constant(0x80, "REPLY_BIT")

SHORTEST, LONGEST = 7, 1440
"""A packet's length counts from the SOM through the CRC or checksum."""
BUFFER = 128
"""The longest packet that we accept."""

HEADER, MAC_BYTES, RND_BYTES = 5, 4, 8
SCBK_D = bytes(range(0x30, 0x40))  # The default secure channel base key is public.

GAP = 20e-3  # A pause this long abandons a packet.
REPLY_LIMIT = 200e-3  # A reply must start within this time.
OFF_LINE = 8.0  # After this long without a command, the PD is off-line.


class Control(IntEnum):
    """Bits of the control byte, above the sequence number (SQN)."""

    CRC = 0x04
    SECURITY_BLOCK = 0x08


class Security(IntEnum):
    """The types of security block."""

    SCS_11 = 0x11  # osdp_CHLNG, with RND.A
    SCS_12 = 0x12  # osdp_CCRYPT, with RND.B and the client cryptogram
    SCS_13 = 0x13  # osdp_SCRYPT, with the server cryptogram
    SCS_14 = 0x14  # osdp_RMAC_I, with the initial R-MAC
    SCS_15 = 0x15  # a command with a MAC
    SCS_16 = 0x16  # a reply with a MAC
    SCS_17 = 0x17  # a command with a MAC and encrypted data
    SCS_18 = 0x18  # a reply with a MAC and encrypted data


class Command(IntEnum):
    """The standard calls these osdp_POLL and so on, and the replies likewise."""

    POLL = 0x60
    ID = 0x61
    CAP = 0x62
    LSTAT = 0x64
    RSTAT = 0x67
    LED = 0x69
    BUZ = 0x6A
    COMSET = 0x6E
    KEYSET = 0x75
    CHLNG = 0x76
    SCRYPT = 0x77
    ACURXSIZE = 0x7B


class Reply(IntEnum):
    ACK = 0x40
    NAK = 0x41
    PDID = 0x45
    PDCAP = 0x46
    LSTATR = 0x48
    RSTATR = 0x4B
    RAW = 0x50
    COM = 0x54
    CCRYPT = 0x76
    RMAC_I = 0x78
    BUSY = 0x79


class Nak(IntEnum):
    BAD_CHECK = 0x01
    BAD_LENGTH = 0x02
    UNKNOWN_COMMAND = 0x03
    BAD_SQN = 0x04
    BAD_SECURITY_BLOCK = 0x05
    NEEDS_ENCRYPTION = 0x06
    BAD_RECORD = 0x09
