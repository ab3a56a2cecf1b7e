"""Listing: SelectApplication, AuthenticateAES and one ReadData, in native frames.

Each step takes one message from the mailbox and leaves the next. Steps are short, so the OSDP
reader can run them between its own commands.
"""

from enum import IntEnum

from ....crypto.aes import BLOCK, Mode
from ....crypto.instructions import Address, Operand, Status
from ....crypto.listing import MoverListing
from ....formats.site import DesfireSite
from ....microcode import Constant, Label, Result, subroutine
from ...mailbox import Mail, MailOp, MailSource
from . import keys
from .instructions import (
    COMMAND,
    IV,
    KEY,
    LENGTH,
    PLAIN,
    REPLY,
    RND_A,
    RND_B,
    SUBKEY,
    Awaits,
    Crc32,
    Credentials,
    Key,
)


class Code(IntEnum):
    """Commands, and the statuses that begin a reply."""

    SELECT_APPLICATION = 0x5A
    AUTHENTICATE_AES = 0xAA
    READ_DATA = 0xBD
    ADDITIONAL_FRAME = 0xAF
    OPERATION_OK = 0x00


DATA = REPLY.at(1)
MAC_BYTES, CRC_BYTES, READ_DATA_BYTES = 8, 4, 8
RND_A_RETURNED = Result("RndA' is right", Status.SAME)
MAC_MATCHES = Result("the MAC is right", Status.SAME)

_SEND, _REFUSE, _DONE = map(Label, ("send the command", "refuse the card", "step done"))


@subroutine
def step(p: MoverListing, credentials: Credentials) -> None:
    """It must be the application's turn at the mailbox."""
    site = credentials.site
    steps = {it: Label(f"take {it.name}") for it in Awaits}
    p.clear(Mail.COMMAND, Mail.GRANTED)
    _fetch(p)
    with p.when(~Mail.NEW_CARD):
        for awaited, label in steps.items():
            # Always true: a reply follows a command, so the last flag is up if no other is.
            p.jump(label, awaited)
        # Never run: only an upset could lose the flag, and a reply must not then pass for a UID.
        p.jump(_REFUSE)

    p.clear(*Awaits)
    if site.diversify is None:
        keys.use_the_site_key(p, credentials.key)
    else:
        keys.diversify(p, credentials.key, site.diversify, too_long=_REFUSE)
    _command(p, Code.SELECT_APPLICATION, *site.aid.to_bytes(3, "little"))
    _send(p, Awaits.SELECTION)

    p.label(steps[Awaits.SELECTION])
    _expect(p, Code.OPERATION_OK, 0)
    keys.draw_rnd_a(p)
    _command(p, Code.AUTHENTICATE_AES, site.key_number)
    _send(p, Awaits.RND_B)

    p.label(steps[Awaits.RND_B])
    _answer_the_challenge(p)
    _send(p, Awaits.RND_A)

    p.label(steps[Awaits.RND_A])
    _check_rnd_a(p)
    _ask_for_the_file(p, site)
    _send(p, Awaits.FILE_DATA)

    p.label(steps[Awaits.FILE_DATA])
    (_check_enciphered if site.mode == "enciphered" else _check_maced)(p, site.length)
    for place in range(site.length)[:: -1 if site.byte_order == "big" else 1]:
        p.source(PLAIN.at(place))
        p.get()
        p.do(MailOp.POST)
    p.set(Mail.GRANTED)
    p.jump(_DONE)

    p.label(_REFUSE)
    p.clear(*Awaits)
    p.jump(_DONE)

    p.label(_SEND)
    p.source(COMMAND)
    next_byte = p.label("post the command")
    p.get()
    p.do(MailOp.POST)
    p.drop(1)
    p.jump(next_byte, ~Status.EMPTY)
    p.set(Mail.COMMAND)
    p.label(_DONE)
    p.do(MailOp.HAND_OVER)


def _fetch(p: MoverListing) -> None:
    p.target(REPLY)
    next_byte = p.label("fetch a byte")
    with p.when(~Mail.AT_END):
        p.put(MailSource.MAIL)
        p.do(MailOp.NEXT_BYTE)
        p.jump(next_byte)
    p.do(MailOp.REWIND)
    p.poke(LENGTH, Operand.TARGET)


def _expect(p: MoverListing, status: Code, count: int) -> None:
    """The reply must have this status, and then exactly so many bytes."""
    p.clear(*Awaits)
    p.jump(_REFUSE, ~p.peek(LENGTH, expect=DATA.offset + count))
    p.source(REPLY)
    p.jump(_REFUSE, ~p.get(expect=status))


def _command(p: MoverListing, *octets: int) -> None:
    p.target(COMMAND)
    p.put(*octets)
    p.left(len(octets))


def _send(p: MoverListing, awaited: Awaits) -> None:
    """LEFT must hold the command's length."""
    p.set(awaited)
    p.jump(_SEND)


@subroutine
def _decrypt_the_reply(p: MoverListing) -> None:
    keys.use(p, KEY)
    p.load(DATA)
    p.cipher(Mode.DECRYPT, Key.SCRATCH)


def _rotated(p: MoverListing, rnd: Address) -> Address:
    """Put the first byte behind the last, which gives RndA' or RndB' one byte further on."""
    p.copy(1, rnd, rnd.at(BLOCK))
    return rnd.at(1)


def _answer_the_challenge(p: MoverListing) -> None:
    """Send RndA and RndB' in CBC. The IV is always the last block that was on the air."""
    _expect(p, Code.ADDITIONAL_FRAME, BLOCK)
    _decrypt_the_reply(p)
    p.unload(RND_B)
    rotated = _rotated(p, RND_B)
    p.load(RND_A)
    keys.xor(p, DATA)
    p.target(COMMAND)
    p.put(Code.ADDITIONAL_FRAME)
    keys.encrypt(p, COMMAND.at(1))
    keys.xor(p, rotated)
    keys.encrypt(p, COMMAND.at(1 + BLOCK))
    p.left(1 + 2 * BLOCK)


def _check_rnd_a(p: MoverListing) -> None:
    _expect(p, Code.OPERATION_OK, BLOCK)
    _decrypt_the_reply(p)
    keys.xor(p, COMMAND.at(1 + BLOCK))
    p.unload(PLAIN)
    p.jump(_REFUSE, ~p.same(BLOCK, _rotated(p, RND_A), PLAIN, RND_A_RETURNED))
    p.target(KEY)
    for part in RND_A, RND_B, RND_A.at(12), RND_B.at(12):  # These make the session key.
        p.copy(4, part)


def _ask_for_the_file(p: MoverListing, site: DesfireSite) -> None:
    """The command's CMAC is not sent, but becomes the reply's IV."""
    keys.use(p, KEY)
    keys.make_subkey_1(p)
    keys.double_the_subkey(p)
    place = *site.offset.to_bytes(3, "little"), *site.length.to_bytes(3, "little")
    _command(p, Code.READ_DATA, site.file, *place)
    p.load(SUBKEY)
    keys.xor(p, COMMAND, READ_DATA_BYTES)
    keys.encrypt(p, IV)
    p.left(READ_DATA_BYTES)


def _check_maced(p: MoverListing, length: int) -> None:
    """The MAC is the start of the CMAC of the data and the status."""
    _expect(p, Code.OPERATION_OK, length + MAC_BYTES)
    p.copy(length, DATA, PLAIN)
    p.put(Code.OPERATION_OK)
    keys.use(p, KEY)
    p.load(IV)
    keys.xor(p, SUBKEY)
    keys.xor(p, PLAIN, length + 1)
    keys.encrypt(p, IV)
    p.jump(_REFUSE, ~p.same(MAC_BYTES, DATA.at(length), IV, MAC_MATCHES))


def _check_enciphered(p: MoverListing, length: int) -> None:
    """The block holds the data, the CRC32 of the data and the status, and zeros."""
    _expect(p, Code.OPERATION_OK, BLOCK)
    _decrypt_the_reply(p)
    keys.xor(p, IV)
    p.unload(PLAIN)
    p.do(Crc32.PRESET_CRC32)
    for part, count in (PLAIN, length), (REPLY, 1), (PLAIN.at(length), CRC_BYTES):
        p.source(part)
        p.left(count)
        _feed_the_crc(p)
    p.jump(_REFUSE, ~Crc32.CRC32_GOOD)
    with p.repeat(BLOCK - length - CRC_BYTES):
        p.jump(_REFUSE, ~p.get(expect=0))


@subroutine
def _feed_the_crc(p: MoverListing) -> None:
    next_byte = p.label("feed a byte")
    p.get()
    for bit in range(8):
        p.do(Crc32.FEED_CRC32, Constant(1 << bit, f"bit {bit}"))
    p.drop(1)
    p.jump(next_byte, ~Status.EMPTY)
