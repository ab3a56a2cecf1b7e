"""Secure Channel: the handshake, and opening a command."""

from ...crypto.aes import Mode
from ...sequencer.words import Flow
from ..instructions import Cond, Flag, Key, Move, Source
from ..places import (
    CHAIN,
    CHALLENGES,
    CODE,
    DATA,
    EXPECTED,
    NONCES,
    PACKET,
    RECORD,
    SCRATCH,
    SIGNED,
    SIZE,
)
from ..protocol import BLOCK, HEADER, MAC_BYTES, NONCE_BYTES, Command, Nak, Reply, Security
from ..record import COUNT_BYTES, Field
from .commands import identity
from .listing import Program
from .packets import BLOCK_LENGTH, BLOCK_TYPE, take_data
from .replies import begin_reply

SESSION_KEYS = {Key.ENC: 0x82, Key.MAC1: 0x01, Key.MAC2: 0x02}
NOISE_BYTES = 4


def channel(p: Program) -> None:
    p.label("security block")
    with p.when(p.peek(BLOCK_LENGTH, expect=2)):
        p.jump("signed", p.peek(BLOCK_TYPE, expect=Security.COMMAND))
        p.set(Flag.ENCRYPTED)
        p.jump("signed", p.peek(BLOCK_TYPE, expect=Security.ENCRYPTED_COMMAND))
    p.refuse(Nak.BAD_SECURITY_BLOCK, Flag.BROADCAST)
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.peek(BLOCK_LENGTH, expect=3))
    p.jump("server cryptogram", p.peek(BLOCK_TYPE, expect=Security.SERVER_CRYPTOGRAM))
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.peek(BLOCK_TYPE, expect=Security.CHALLENGE))
    _challenge(p)
    _server_cryptogram(p)
    _open(p)

    with p.routine("sign"):  # the bytes that are left at the source; the block becomes their MAC
        more = p.here()
        p.move(Move.ABSORB, BLOCK)
        with p.when(~Cond.EMPTY):
            p.cipher(Mode.ENCRYPT, Key.MAC1)
            p.jump(more)
        p.cipher(Mode.ENCRYPT, Key.MAC2)

    with p.routine("count down"):  # the number at both pointers
        for _ in range(COUNT_BYTES):
            p.get()
            p.left(Source.RECEIVED)
            with p.when(~p.drop(1)):
                p.put(Source.LEFT)
                p.do(Flow.RETURN)
            p.put(0xFF)


def _step(p: Program, code: Command, size: int) -> None:
    p.call("end the session")
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.peek(CODE, expect=code))
    take_data(p, HEADER + 4)
    p.expect_size(size)


def _challenge(p: Program) -> None:
    """Whichever key it asks for, the answer is under the one that we hold."""
    _step(p, Command.CHLNG, NONCE_BYTES)

    # No two of these blocks are alike, and the first byte keeps them apart from a session key's.
    p.source(CHALLENGES)
    p.target(CHALLENGES)
    p.call("count down")
    p.target(SCRATCH)
    p.put(0, 0)
    p.copy(COUNT_BYTES, RECORD.at(Field.STARTS))
    p.copy(COUNT_BYTES, CHALLENGES)
    for _ in range(NOISE_BYTES):
        p.put(Source.NOISE)
        p.drop(1)  # while the next byte shifts in
    p.load(SCRATCH)
    p.cipher(Mode.ENCRYPT, Key.BASE)
    p.unload(NONCES, NONCE_BYTES)
    p.copy(NONCE_BYTES, DATA)

    p.target(SCRATCH.at(2))
    p.copy(6, DATA)
    p.put(*bytes(8))
    for key, purpose in SESSION_KEYS.items():
        p.target(SCRATCH)
        p.put(1, purpose)
        p.load(SCRATCH)
        p.cipher(Mode.ENCRYPT, Key.BASE)
        p.cipher(Mode.KEY_EXPANSION, key)

    p.load(NONCES)
    p.cipher(Mode.ENCRYPT, Key.ENC)
    p.unload(EXPECTED)
    p.copy(NONCE_BYTES, NONCES, DATA.at(NONCE_BYTES))
    p.load(DATA)
    p.cipher(Mode.ENCRYPT, Key.ENC)
    p.unload()
    p.poke(SIZE, Source.TARGET)
    p.target(DATA)
    p.put(*identity(p.profile)[:8])
    p.set(Flag.CHALLENGED)

    p.poke(CODE, Reply.CCRYPT)
    begin_reply(p, Source.SECURED_CONTROL)
    p.put(3, Security.CLIENT_CRYPTOGRAM)
    p.jump("select our own key", Flag.KEYED)
    p.put(0)
    p.jump("plain body")


def _server_cryptogram(p: Program) -> None:
    p.label("server cryptogram")
    p.refuse(Nak.NEEDS_ENCRYPTION, ~Flag.CHALLENGED)
    _step(p, Command.SCRYPT, BLOCK)
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.same(BLOCK, DATA, EXPECTED))
    p.load(DATA)
    p.cipher(Mode.ENCRYPT, Key.MAC1)
    p.cipher(Mode.ENCRYPT, Key.MAC2)
    p.unload(CHAIN)
    p.unload(DATA)
    p.set(Flag.SESSION)

    p.poke(CODE, Reply.RMAC_I)
    begin_reply(p, Source.SECURED_CONTROL)
    p.put(3, Security.FIRST_MAC)
    p.label("select our own key")  # the same byte says here that the cryptogram was right
    p.put(1)
    p.jump("plain body")


def _open(p: Program) -> None:
    start = HEADER + 3
    p.label("signed")
    p.refuse(Nak.NEEDS_ENCRYPTION, ~Flag.SESSION)
    p.drop(MAC_BYTES)
    p.poke(SIGNED, Source.LEFT)
    p.refuse(Nak.NEEDS_ENCRYPTION, p.drop(start))
    p.poke(SIZE, Source.LEFT)

    p.load(CHAIN)
    p.left(SIGNED)
    p.source(PACKET)
    p.call("sign")
    p.unload(SCRATCH, MAC_BYTES)
    p.move(Move.COMPARE, MAC_BYTES, target=SCRATCH)
    p.refuse(Nak.NEEDS_ENCRYPTION, ~Cond.SAME)
    p.move(Move.INVERT, BLOCK, CHAIN, DATA)
    p.unload(CHAIN)
    p.call("the last reply has arrived")

    p.left(SIZE)
    p.source(PACKET.at(start))
    p.target(DATA)
    p.jump("obey", Cond.EMPTY)
    with p.when(~Flag.ENCRYPTED):
        p.move(Move.COPY_REST)
        p.jump("obey")
    # Each block in clear takes the place of the one before it, which it needs last.
    more = p.here()
    p.move(Move.LOAD_COUNTED, BLOCK)
    p.refuse(Nak.NEEDS_ENCRYPTION, Cond.SHORT)
    p.cipher(Mode.DECRYPT, Key.ENC)
    p.move(Move.UNMASK, BLOCK)
    p.jump(more, ~Cond.EMPTY)
    p.refuse(Nak.NEEDS_ENCRYPTION, ~Cond.PADDED)
    p.poke(SIZE, Source.PADDING)
    p.jump("obey")
