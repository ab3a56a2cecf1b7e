"""The key, the address and the baud rate: taking them up, changing them, and erasing them."""

from ...crypto.aes import Mode
from ...sequencer.assembler import Secret
from ...sequencer.words import Flow
from ..instructions import Cond, Flag, Key, Op
from ..places import DATA, LINE, LINK, RATE, RECORD, SCRATCH, SPARE_RECORD
from ..protocol import ANY_ADDRESS, BLOCK, DEFAULT_KEY, REPLY_BIT, Nak, Reply
from ..record import RECORD_BYTES, UNSET, Field
from .listing import Program

LINE_BYTES = 5
KEY_HEADER = 1, BLOCK
KEYED = RECORD.at(Field.KEYED)


def settings(p: Program) -> None:
    _take_up(p)
    _keyset(p)
    _comset(p)

    p.label("keep the change")
    p.jump("save", ~p.same(RECORD_BYTES, RECORD, SPARE_RECORD))
    p.label("saved")
    p.jump("take up the settings", ~Flag.LISTENING)
    with p.when(~Flag.MOVING):
        p.load(RECORD.at(Field.KEY))
        p.cipher(Mode.KEY_EXPANSION, Key.BASE)
        p.set(Flag.KEYED)  # The session goes on under the keys that it was opened with.
        p.jump("ACK")
    p.copy(LINE_BYTES, LINE, DATA)
    p.reply_so_far(Reply.COM)

    p.label("erase the settings")
    p.do(Op.RELEASE_INSTALL)
    p.clear(Flag.LISTENING)
    p.call("unset the settings")
    p.jump("save in the spare sector")

    with p.routine("unset the settings"):
        p.target(RECORD.at(Field.KEY))
        p.put(*[UNSET] * (BLOCK + LINE_BYTES), 0)

    with p.routine("put the default key"):
        p.target(SCRATCH)
        p.put(*DEFAULT_KEY)

    with p.routine("adopt what we can"):  # of the address and baud rate in DATA
        with p.when(~p.peek(DATA, expect=ANY_ADDRESS)), p.when(~p.test(REPLY_BIT)):
            p.copy(1, DATA, LINE)
        for number, baud in enumerate(p.profile.bauds):
            for place, byte in enumerate(baud.to_bytes(4, "little"), 1):
                p.jump(f"not {baud}", ~p.peek(DATA.at(place), expect=byte))
            p.poke(RATE, number)
            p.jump("adopt the rate")
            p.label(f"not {baud}")
        p.do(Flow.RETURN)
        p.label("adopt the rate")
        p.copy(LINE_BYTES - 1, DATA.at(1), LINE.at(1))


def _take_up(p: Program) -> None:
    """The build's settings, under any that are stored."""
    profile = p.profile
    p.label("take up the settings")
    if profile.key is None:
        p.clear(Flag.KEYED)
        p.call("put the default key")
    else:
        p.set(Flag.KEYED)
        p.target(SCRATCH)
        p.put(*map(Secret, profile.key))
    with p.when(~p.peek(KEYED, expect=0)):
        p.set(Flag.KEYED)
        p.copy(BLOCK, RECORD.at(Field.KEY), SCRATCH)
    p.load(SCRATCH)
    p.cipher(Mode.KEY_EXPANSION, Key.BASE)

    p.target(DATA)
    p.put(profile.address, *profile.baud.to_bytes(4, "little"))
    p.call("adopt what we can")
    p.copy(LINE_BYTES, RECORD.at(Field.LINE), DATA)
    p.call("adopt what we can")
    p.clear(Flag.FAULT, Flag.UNREADABLE, Flag.STORED)

    p.label("move")
    p.wait(~Cond.DRIVING)  # a COM goes out at the old rate
    p.copy(1, LINE, LINK)
    p.put(RATE)
    p.call("end the session")
    p.set(Flag.LISTENING)
    p.jump("tidy up")


def _keyset(p: Program) -> None:
    key = DATA.at(len(KEY_HEADER))
    p.label("KEYSET")
    p.nak(Nak.NEEDS_ENCRYPTION, ~Flag.ENCRYPTED)
    p.expect_size(len(KEY_HEADER) + BLOCK)
    for place, byte in enumerate(KEY_HEADER):
        p.nak(Nak.BAD_RECORD, ~p.peek(DATA.at(place), expect=byte))
    p.call("put the default key")
    p.nak(Nak.BAD_RECORD, p.same(BLOCK, key, SCRATCH))
    p.copy(RECORD_BYTES, RECORD, SPARE_RECORD)
    p.copy(BLOCK, key, RECORD.at(Field.KEY))
    p.poke(KEYED, 1)
    p.jump("keep the change")


def _comset(p: Program) -> None:
    p.label("COMSET")
    p.expect_size(LINE_BYTES)
    p.call("adopt what we can")
    p.copy(RECORD_BYTES, RECORD, SPARE_RECORD)
    p.copy(LINE_BYTES, LINE, RECORD.at(Field.LINE))
    p.set(Flag.MOVING)
    p.jump("keep the change")
