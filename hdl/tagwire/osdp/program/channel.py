"""Secure Channel: the handshake, and checking and decrypting a command in a session."""

from ...crypto.aes import BLOCK, Mode
from ...crypto.instructions import Move, Operand, Status
from ...crypto.listing import COUNT_BYTES, PADDED
from ...microcode import Constant, Label, subroutine
from ..instructions import Flag, Key
from ..memory_map import (
    CHALLENGES,
    CODE,
    DATA,
    MAC_CHAIN,
    MAC_COVERS,
    PACKET,
    RECORD,
    RND_B,
    SCRATCH,
    SECURITY_LENGTH,
    SECURITY_TYPE,
    SERVER_CRYPTOGRAM,
    SIZE,
)
from ..protocol import HEADER, MAC_BYTES, RND_BYTES, Command, Nak, Reply, Security
from ..record import Field
from .commands import put_the_cuid
from .labels import OBEY
from .listing import OsdpListing, confirm_the_last_reply, end_the_session, expand_the_scbk
from .replies import compute_the_mac, handshake_reply

SESSION_KEYS = {Key.S_ENC: 0x82, Key.S_MAC1: 0x01, Key.S_MAC2: 0x02}
NOISE_BYTES = 4


def security_block(p: OsdpListing) -> None:
    with_mac, scrypt = Label("command with a MAC"), Label("SCRYPT")
    with p.when(p.peek(SECURITY_LENGTH, expect=2)):
        p.jump(with_mac, p.peek(SECURITY_TYPE, expect=Security.SCS_15))
        p.set(Flag.ENCRYPTED)
        p.jump(with_mac, p.peek(SECURITY_TYPE, expect=Security.SCS_17))
    p.refuse(Nak.BAD_SECURITY_BLOCK, Flag.BROADCAST)
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.peek(SECURITY_LENGTH, expect=3))
    p.jump(scrypt, p.peek(SECURITY_TYPE, expect=Security.SCS_13))
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.peek(SECURITY_TYPE, expect=Security.SCS_11))
    p.label("CHLNG")
    _chlng(p)
    p.label(scrypt)
    _scrypt(p)
    p.label(with_mac)
    _check_the_mac(p)
    _decrypt(p)


@subroutine
def take_the_data(p: OsdpListing, start: int) -> None:
    """A packet without a MAC ends any session. Its data runs from `start` to the end of LEFT."""
    end_the_session(p)
    p.refuse(Nak.BAD_LENGTH, p.drop(start))
    p.poke(SIZE, Operand.LEFT)
    p.move(Move.COPY_REST, source=PACKET.at(start), target=DATA)


def _handshake_step(p: OsdpListing, code: Command, size: int) -> None:
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.peek(CODE, expect=code))
    take_the_data(p, HEADER + 4)
    p.expect_size(size)


@subroutine
def _encrypt_scratch_with_the_scbk(p: OsdpListing) -> None:
    p.load(SCRATCH)
    p.cipher(Mode.ENCRYPT, Key.SCBK)


def _chlng(p: OsdpListing) -> None:
    """Whether the panel asks for the SCBK or for SCBK-D, we answer under the one that we hold."""
    _handshake_step(p, Command.CHLNG, RND_BYTES)

    # RND.B is an encryption of two counts, which never repeat together, and of some noise. The
    # block begins with 0, so it differs from those that give the session keys.
    p.count_down(CHALLENGES)
    p.target(SCRATCH)
    p.put(0, 0)
    p.copy(COUNT_BYTES, RECORD.at(Field.STARTS))
    p.copy(COUNT_BYTES, CHALLENGES)
    p.put_noise(NOISE_BYTES)
    if p.profile.credentials:  # The DESFire listing borrows the SCBK's place in the cipher.
        expand_the_scbk(p)
    _encrypt_scratch_with_the_scbk(p)
    p.unload(RND_B, RND_BYTES)
    p.copy(RND_BYTES, DATA)

    # A session key is the encryption of 1, its own number, six bytes of RND.A and eight zeros.
    p.target(SCRATCH.at(2))
    p.copy(6, DATA)
    with p.repeat(8):
        p.put(0)
    for key, number in SESSION_KEYS.items():
        p.target(SCRATCH)
        p.put(1, Constant(number, f"the number of {key.name}"))
        _encrypt_scratch_with_the_scbk(p)
        p.cipher(Mode.KEY_EXPANSION, key)

    p.load(RND_B)
    p.cipher(Mode.ENCRYPT, Key.S_ENC)
    p.unload(SERVER_CRYPTOGRAM)
    # The client cryptogram is that of RND.A and RND.B. The cUID then takes the place of RND.A.
    p.copy(RND_BYTES, RND_B, DATA.at(RND_BYTES))
    p.load(DATA)
    p.cipher(Mode.ENCRYPT, Key.S_ENC)
    p.unload()
    p.poke(SIZE, Operand.TARGET)
    put_the_cuid(p)
    p.set(Flag.CHALLENGED)
    with p.when(Flag.KEYED):
        handshake_reply(p, Reply.CCRYPT, Security.SCS_12, Constant(1, "SCBK"))
    handshake_reply(p, Reply.CCRYPT, Security.SCS_12, Constant(0, "SCBK_D"))


def _scrypt(p: OsdpListing) -> None:
    p.refuse(Nak.NEEDS_ENCRYPTION, ~Flag.CHALLENGED)
    _handshake_step(p, Command.SCRYPT, BLOCK)
    p.refuse(Nak.BAD_SECURITY_BLOCK, ~p.same(BLOCK, DATA, SERVER_CRYPTOGRAM))
    p.load(DATA)
    p.cipher(Mode.ENCRYPT, Key.S_MAC1)
    p.cipher(Mode.ENCRYPT, Key.S_MAC2)
    p.unload(MAC_CHAIN)  # This is the initial R-MAC.
    p.unload(DATA)  # SIZE is one block already.
    p.set(Flag.SESSION)
    handshake_reply(p, Reply.RMAC_I, Security.SCS_14, Constant(1, "ACCEPTED"))


def _check_the_mac(p: OsdpListing) -> None:
    p.refuse(Nak.NEEDS_ENCRYPTION, ~Flag.SESSION)  # 050-09-14
    p.drop(MAC_BYTES)
    p.poke(MAC_COVERS, Operand.LEFT)
    p.refuse(Nak.NEEDS_ENCRYPTION, p.drop(HEADER + 3))
    p.poke(SIZE, Operand.LEFT)

    compute_the_mac(p, PACKET)  # It leaves the source at the packet's own MAC.
    p.unload(SCRATCH, MAC_BYTES)
    p.refuse(Nak.NEEDS_ENCRYPTION, ~p.same(MAC_BYTES, target=SCRATCH))
    p.move(Move.INVERT, BLOCK, MAC_CHAIN, DATA)  # The data's IV is the previous MAC, inverted.
    p.unload(MAC_CHAIN)
    confirm_the_last_reply(p)


def _decrypt(p: OsdpListing) -> None:
    p.left(SIZE)
    p.source(PACKET.at(HEADER + 3))
    p.target(DATA)
    p.jump(OBEY, Status.EMPTY)
    with p.when(~Flag.ENCRYPTED):
        p.move(Move.COPY_REST)
        p.jump(OBEY)
    # CBC XORs each decrypted block with the block before it, which is then needed no more. So the
    # result overwrites that block, and no second buffer is needed.
    next_block = p.label("decrypt a block")
    p.refuse(Nak.NEEDS_ENCRYPTION, p.move(Move.LOAD_COUNTED, BLOCK))
    p.cipher(Mode.DECRYPT, Key.S_ENC)
    p.move(Move.XOR_FROM_BLOCK, BLOCK)
    p.jump(next_block, ~Status.EMPTY)
    p.refuse(Nak.NEEDS_ENCRYPTION, ~PADDED)
    p.poke(SIZE, Operand.PADDING)
    p.jump(OBEY)
