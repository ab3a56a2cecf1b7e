"""Which commands are obeyed, and those that only ask."""

from ..instructions import Cond, Flag, Source
from ..places import CARD, CODE, DATA
from ..profile import Profile
from ..protocol import BUFFER, Command, Nak, Reply
from .listing import Program

OPEN_COMMANDS = Command.ID, Command.CAP, Command.COMSET
"""These are obeyed in clear even with a key, and at the address of any reader."""
HANDSHAKE = Command.CHLNG, Command.SCRYPT

MODEL, VERSION, FIRMWARE = 1, 1, (0, 1, 0)
CAPABILITIES = (
    (0x03, 1, 0),  # cards as bits
    (0x04, 3, 1),  # one LED, timed, of two colours
    (0x05, 2, 1),  # a timed buzzer
    (0x08, 1, 0),  # CRC
    (0x09, 1, 1),  # AES-128, and the default key
    (0x0A, *BUFFER.to_bytes(2, "little")),
    (0x0D, 0, 1),  # one reader
    (0x10, 2, 0),  # OSDP 2.2
)
LONGEST_REPLY = 46  # two blocks of data, in a session


def identity(profile: Profile) -> bytes:
    vendor, serial = profile.vendor.to_bytes(3), profile.serial_number.to_bytes(4, "little")
    return bytes([*vendor, MODEL, VERSION, *serial, *FIRMWARE])


def commands(p: Program) -> None:
    p.label("obey")
    for command in OPEN_COMMANDS:
        p.jump(command.name, p.peek(CODE, expect=command))
    p.nak(Nak.UNKNOWN_COMMAND, Flag.BROADCAST)
    with p.when(Flag.KEYED):
        p.nak(Nak.NEEDS_ENCRYPTION, ~Flag.SESSION)
    for command in Command:
        if command not in OPEN_COMMANDS + HANDSHAKE:
            p.jump(command.name, p.peek(CODE, expect=command))
    p.nak(Nak.UNKNOWN_COMMAND)

    p.label("ID")
    p.expect_size(1)
    p.nak(Nak.UNKNOWN_COMMAND, ~p.peek(DATA, expect=0))  # 01 asks for an extended ID.
    p.reply(Reply.PDID, *identity(p.profile))

    p.label("CAP")
    p.expect_size(1)
    p.reply(Reply.PDCAP, *(byte for record in CAPABILITIES for byte in record))

    p.label("RSTAT")
    p.expect_size(0)
    p.reply(Reply.RSTATR, Source.CHIP_FAULT)

    p.label("ACURXSIZE")
    p.expect_size(2)
    with p.when(p.peek(DATA.at(1), expect=0)):
        p.left(DATA)
        p.nak(Nak.BAD_RECORD, p.drop(LONGEST_REPLY))
    p.jump("ACK")

    _status(p)
    _poll(p)


def _status(p: Program) -> None:
    p.label("LSTAT")
    p.expect_size(0)
    p.target(DATA)
    p.put(Source.TAMPER)
    p.jump("power status", ~Cond.TAMPER_CURRENT)

    p.label("status")
    with p.when(Cond.TAMPER_DUE):
        p.set(Flag.TOLD_TAMPER)
    p.target(DATA)
    p.put(Source.TAMPER_DUE)
    p.label("power status")
    p.set(Flag.TOLD_START)
    p.put(Source.JUST_STARTED)
    p.reply_so_far(Reply.LSTATR)


def _poll(p: Program) -> None:
    p.label("POLL")
    p.expect_size(0)
    # A waiting card and a waiting status take turns, so that neither can starve the other.
    with p.when(Cond.CARD):
        p.jump("give the card", Flag.CARD_IS_NEXT)
        p.set(Flag.CARD_IS_NEXT)
    p.jump("status", ~Flag.START_KNOWN)
    p.jump("status", Cond.TAMPER_DUE)
    p.jump("ACK", ~Cond.CARD)

    p.label("give the card")
    bits = p.profile.card_bits
    p.clear(Flag.CARD_IS_NEXT)
    p.set(Flag.TOLD_CARD)
    p.target(DATA)
    p.put(0, p.profile.has_parity, *bits.to_bytes(2, "little"))
    p.copy(-(-bits // 8), CARD)
    p.reply_so_far(Reply.RAW)
