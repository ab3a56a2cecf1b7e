"""The SCBK, the address and the baud rate: taking them up, changing them, and erasing them."""

from ...crypto.aes import BLOCK
from ...crypto.instructions import Address, Operand
from ...microcode import Constant, Label, Secret, subroutine
from ..instructions import Cond, Flag, Op
from ..memory_map import BAUD_TABLE, DATA, LINE, LINK, OLD_RECORD, RATE, RECORD, SCRATCH, WORK
from ..protocol import CONFIG_ADDRESS, REPLY_BIT, SCBK_D, Nak, Reply
from ..record import RECORD_BYTES, UNSET, Field
from .desfire import make_the_challenge_key
from .labels import ACK, APPLY_LINE, ERASE_AHEAD, SAVE, SAVED
from .listing import OsdpListing, end_the_session, take_the_scbk
from .replies import reply
from .storage import save_in_the_spare_sector

LINE_BYTES = 5
KEY_HEADER = 1, BLOCK  # A KEYSET's data begins with the key's type and length.
KEYED = RECORD.at(Field.KEYED)
DEFAULT_KEY = Address(WORK, SCBK_D[0], "SCBK_D")  # The packet that lay here is no longer needed.
_KEEP_THE_CHANGE = Label("keep the change")


def settings(p: OsdpListing) -> None:
    take_up = Label("take up the settings")
    p.label(_KEEP_THE_CHANGE)
    p.jump(SAVE, ~p.same(RECORD_BYTES, RECORD, OLD_RECORD))
    p.label(SAVED)
    p.jump(take_up, ~Flag.LISTENING)
    with p.when(~Flag.COMSET_PENDING):
        take_the_scbk(p, RECORD.at(Field.KEY))
        p.set(Flag.KEYED)  # The session goes on under its own keys (060-16-02).
        p.jump(ACK)
    p.copy(LINE_BYTES, LINE, DATA)
    reply(p, Reply.COM)

    p.label(take_up)
    _take_up(p)
    p.label(APPLY_LINE)
    p.wait(~Cond.DRIVING)  # A COM goes out at the old rate.
    p.copy(1, LINE, LINK)
    p.put(RATE)
    end_the_session(p)  # 060-16-05
    p.set(Flag.LISTENING)
    p.jump(ERASE_AHEAD)


def _take_up(p: OsdpListing) -> None:
    """Take the build's settings first, and then any that are stored."""
    profile = p.profile
    if profile.key is None:
        p.clear(Flag.KEYED)
        _write_out_scbk_d(p)
        p.copy(BLOCK, DEFAULT_KEY, SCRATCH)
    else:
        p.set(Flag.KEYED)
        p.target(SCRATCH)
        p.put(*map(Secret, profile.key))
    with p.when(~p.peek(KEYED, expect=0)):
        p.set(Flag.KEYED)
        p.copy(BLOCK, RECORD.at(Field.KEY), SCRATCH)
    take_the_scbk(p, SCRATCH)
    if profile.credentials:
        make_the_challenge_key(p, profile.credentials)

    p.target(DATA)
    p.put(Constant(profile.address, f"address {profile.address}"), *_baud(profile.baud, 4))
    _adopt_the_address_and_rate(p)
    p.copy(LINE_BYTES, RECORD.at(Field.LINE), DATA)
    _adopt_the_address_and_rate(p)
    p.clear(Flag.FAULT, Flag.UNREADABLE, Flag.REPLY_STORED)


def keyset(p: OsdpListing) -> None:
    key = DATA.at(len(KEY_HEADER))
    p.nak(Nak.NEEDS_ENCRYPTION, ~Flag.ENCRYPTED)
    p.expect_size(len(KEY_HEADER) + BLOCK)
    for offset, byte in enumerate(KEY_HEADER):
        p.nak(Nak.BAD_RECORD, ~p.peek(DATA.at(offset), expect=byte))
    _write_out_scbk_d(p)
    p.nak(Nak.BAD_RECORD, p.same(BLOCK, key, DEFAULT_KEY))
    p.copy(RECORD_BYTES, RECORD, OLD_RECORD)
    p.copy(BLOCK, key, RECORD.at(Field.KEY))
    p.poke(KEYED, 1)
    p.jump(_KEEP_THE_CHANGE)


def comset(p: OsdpListing) -> None:
    p.expect_size(LINE_BYTES)
    _adopt_the_address_and_rate(p)
    p.copy(RECORD_BYTES, RECORD, OLD_RECORD)
    p.copy(LINE_BYTES, LINE, RECORD.at(Field.LINE))
    p.set(Flag.COMSET_PENDING)
    p.jump(_KEEP_THE_CHANGE)


def erase_the_settings(p: OsdpListing) -> None:
    p.do(Op.RELEASE_INSTALL)
    p.clear(Flag.LISTENING)
    unset_the_settings(p)
    save_in_the_spare_sector(p)


@subroutine
def unset_the_settings(p: OsdpListing) -> None:
    """It leaves the target at the record's GENERATION."""
    p.target(RECORD.at(Field.KEY))
    with p.repeat(BLOCK + LINE_BYTES):
        p.put(Constant(UNSET, "UNSET"))
    p.put(0)  # Field.KEYED


@subroutine
def _write_out_scbk_d(p: OsdpListing) -> None:
    """Its bytes count up from 0x30, so at that offset each one is the target's own offset."""
    p.target(DEFAULT_KEY)
    with p.repeat(len(SCBK_D)):
        p.put(Operand.TARGET)


def _baud(baud: int, size: int) -> list[int]:
    return [
        Constant(it, f"byte {n} of {baud}") for n, it in enumerate(baud.to_bytes(size, "little"))
    ]


@subroutine
def _adopt_the_address_and_rate(p: OsdpListing) -> None:
    """Copy each from DATA to LINE, unless it is one that we cannot use."""
    with p.when(~p.peek(DATA, expect=CONFIG_ADDRESS)), p.when(~p.test(REPLY_BIT)):
        p.copy(1, DATA, LINE)
    # A table takes fewer words than comparing byte by byte. Every rate's top byte is zero.
    p.jump(p.exit, ~p.peek(DATA.at(4), expect=0))
    p.target(BAUD_TABLE)
    for index, baud in enumerate(p.profile.bauds):
        p.put(*_baud(baud, 3), index)
    p.source(BAUD_TABLE)
    with p.repeat(len(p.profile.bauds)):
        found = p.same(3, target=DATA.at(1))
        p.get()
        with p.when(found):
            p.poke(RATE, Operand.RECEIVED)
            p.copy(LINE_BYTES - 1, DATA.at(1), LINE.at(1))
            p.jump(p.exit)
