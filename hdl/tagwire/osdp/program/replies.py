"""Putting a reply together, sealing it in a session, and sending it."""

from ...crypto.aes import Mode
from ...sequencer.words import Flow
from ..instructions import Cond, Flag, Key, Move, Source
from ..places import CHAIN, CODE, DATA, LENGTH, NOTICE, REPLY, REPLY_LENGTH, SCRATCH, SIGNED, SIZE
from ..protocol import (
    ANY_ADDRESS,
    BLOCK,
    HEADER,
    MAC_BYTES,
    REPLY_BIT,
    START,
    Control,
    Nak,
    Reply,
    Security,
)
from .listing import Program


def replies(p: Program) -> None:
    _notices(p)
    for reason in Nak:
        refused = p.needs(f"refuse {reason.name}")
        if refused:
            p.label(f"refuse {reason.name}")
            p.call("end the session")
        if refused or p.needs(f"NAK {reason.name}"):
            p.label(f"NAK {reason.name}")
            p.reply(Reply.NAK, reason)
    p.label("ACK")
    p.reply(Reply.ACK)

    p.label("reply with data")
    p.poke(SIZE, Source.TARGET)
    p.label("reply")
    p.jump("seal", Flag.SESSION)
    begin_reply(p, Source.CONTROL)
    p.label("plain body")
    p.put(CODE)
    p.left(SIZE)
    p.move(Move.COPY_REST, source=DATA)
    p.call("fill in the length")

    p.label("store the reply")
    p.set(Flag.STORED)
    p.label("send the stored reply")
    p.left(REPLY_LENGTH)
    p.move(Move.SEND_REST, source=REPLY)
    p.jump("move", Flag.MOVING)
    p.jump("tidy up")

    _seal(p)

    with p.routine("address the reply"):
        p.put(START)
        with p.when(Flag.BROADCAST):
            p.put(ANY_ADDRESS | REPLY_BIT)
            p.do(Flow.RETURN)
        p.put(Source.ADDRESS)

    with p.routine("fill in the length"):  # the target stands where the check will be
        p.poke(REPLY_LENGTH, Source.TARGET)
        p.put(0)
        with p.when(Cond.CRC):
            p.put(0)
        p.poke(LENGTH, Source.TARGET)
        p.target(REPLY.at(2))
        p.put(LENGTH)


def begin_reply(p: Program, control: Source) -> None:
    p.target(REPLY)
    p.call("address the reply")
    p.put(0, 0, control)


def _seal(p: Program) -> None:
    p.label("seal")
    begin_reply(p, Source.SECURED_CONTROL)
    with p.when(p.peek(SIZE, expect=0)):
        p.put(2, Security.REPLY, CODE)
        p.jump("add the MAC")
    p.put(2, Security.ENCRYPTED_REPLY, CODE)
    p.move(Move.INVERT, BLOCK, CHAIN, SCRATCH)
    p.load(SCRATCH)
    p.left(SIZE)
    p.source(DATA)
    p.target(REPLY.at(HEADER + 3))
    more = p.here()
    p.move(Move.ABSORB, BLOCK)
    p.cipher(Mode.ENCRYPT, Key.ENC)
    p.unload()
    p.jump(more, ~Cond.SHORT)  # so there is always padding

    p.label("add the MAC")
    p.poke(SIGNED, Source.TARGET)
    p.put(*bytes(MAC_BYTES))
    p.call("fill in the length")
    p.load(CHAIN)
    p.left(SIGNED)
    p.source(REPLY)
    p.call("sign")
    p.unload(CHAIN)
    p.target_within(REPLY, SIGNED)
    p.unload(count=MAC_BYTES)
    p.jump("store the reply")


def _notices(p: Program) -> None:
    """Replies in clear that leave the sequence, the stored reply and the MAC chain alone."""

    def send(*body: int, numbered: bool) -> None:
        length = HEADER + len(body)
        p.target(NOTICE)
        p.call("address the reply")
        p.put(length + 1, 0, Source.CONTROL if numbered else 0, *body)
        with p.when(Cond.CRC):
            p.target(NOTICE.at(2))
            p.put(length + 2, 0, Source.CONTROL if numbered else Control.CRC)
        p.left(length)
        p.move(Move.SEND_REST, source=NOTICE)
        p.jump("idle")

    p.label("damaged")
    p.jump("idle", Flag.BROADCAST)  # it may have been meant for anyone
    send(Reply.NAK, Nak.BAD_CHECK, numbered=True)

    p.label("out of sequence")
    p.call("end the session")
    send(Reply.NAK, Nak.BAD_SEQUENCE, numbered=False)

    p.label("busy")
    send(Reply.BUSY, numbered=False)
