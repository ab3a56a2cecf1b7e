"""Building a reply, protecting it in a session, and sending it. Sending never returns."""

from ...crypto.aes import BLOCK, Mode
from ...crypto.instructions import Address, Move, Operand, Status
from ...microcode import Constant, Label, subroutine
from ...microcode.instructions import Jump
from .. import protocol
from ..instructions import Cond, Flag, Key, Source
from ..memory_map import (
    CODE,
    DATA,
    LENGTH,
    MAC_CHAIN,
    MAC_COVERS,
    NOTICE,
    REPLY,
    REPLY_LENGTH,
    SCRATCH,
    SIZE,
)
from ..protocol import CONFIG_ADDRESS, HEADER, MAC_BYTES, REPLY_BIT, Control, Nak, Reply, Security
from .labels import ACK, APPLY_LINE, ERASE_AHEAD, IDLE, NAK, REFUSE
from .listing import OsdpListing, end_the_session


def acks_and_naks(p: OsdpListing) -> None:
    """This must be the last part, since it adds only the NAKs that the others use."""
    used = {it.target for it in p.items if isinstance(it, Jump)}
    p.label(ACK)
    p.poke(SIZE, 0)
    p.poke(CODE, Reply.ACK)
    _send_the_reply(p)
    nak = p.label("NAK")
    p.target(DATA.at(1))
    reply(p, Reply.NAK)
    for reason in Nak:
        if REFUSE[reason] in used:
            p.label(REFUSE[reason])
            end_the_session(p)
        if used & {REFUSE[reason], NAK[reason]}:
            p.label(NAK[reason])
            p.poke(DATA, reason)
            p.jump(nak)


def reply(p: OsdpListing, code: Reply) -> None:
    """The reply's data lies from DATA up to the target."""
    p.poke(CODE, code)
    _send_a_reply_with_data(p)


def handshake_reply(p: OsdpListing, code: Reply, kind: Security, detail: int) -> None:
    """It has a security block of three bytes, and no MAC."""
    p.poke(CODE, code)
    _begin_a_secure_reply(p)
    p.put(3, kind, detail)
    _finish_in_clear(p)


def notice(p: OsdpListing, *body: int, echo_sqn: bool = False) -> None:
    """Send a reply in clear that leaves the SQN, the stored reply and the MAC chain as they are."""
    if echo_sqn:
        _begin_a_packet(p, NOTICE)
        p.put(Source.CONTROL)
    else:
        _begin_a_notice_with_sqn_0(p)
    p.put(*body)
    _send_the_notice(p)


@subroutine
def _begin_a_notice_with_sqn_0(p: OsdpListing) -> None:
    _begin_a_packet(p, NOTICE)
    p.put(0)
    with p.when(Cond.CRC):
        p.poke(NOTICE.at(HEADER - 1), Control.CRC)


@subroutine
def _send_the_notice(p: OsdpListing) -> None:
    p.left(Operand.TARGET)
    _fill_in_the_length(p, NOTICE)
    p.move(Move.SEND_REST, source=NOTICE)
    p.jump(IDLE)


@subroutine
def _send_a_reply_with_data(p: OsdpListing) -> None:
    p.poke(SIZE, Operand.TARGET)
    _send_the_reply(p)


@subroutine
def _send_the_reply(p: OsdpListing) -> None:
    with p.when(~Flag.SESSION):
        _begin_a_packet(p, REPLY)
        p.put(Source.CONTROL)
        _finish_in_clear(p)
    _begin_a_secure_reply(p)
    add_the_mac = Label("add the MAC")
    with p.when(p.peek(SIZE, expect=0)):
        p.put(2, Security.SCS_16, CODE)
        p.jump(add_the_mac)
    p.put(2, Security.SCS_18, CODE)
    p.move(Move.INVERT, BLOCK, MAC_CHAIN, SCRATCH)  # The IV is the command's MAC, inverted.
    p.load(SCRATCH)
    p.left(SIZE)
    p.source(DATA)
    p.target(REPLY.at(HEADER + 3))
    next_block = p.label("encrypt a block")
    padded = p.move(Move.XOR_INTO_BLOCK, BLOCK)
    p.cipher(Mode.ENCRYPT, Key.S_ENC)
    p.unload()
    p.jump(next_block, ~padded)  # Data that fills its last block gets a whole block of padding.

    p.label(add_the_mac)
    p.poke(MAC_COVERS, Operand.TARGET)
    p.unload(count=MAC_BYTES)  # The MAC covers the length, so these bytes hold its place for now.
    p.poke(REPLY_LENGTH, Operand.TARGET)
    _fill_in_the_length(p, REPLY)
    compute_the_mac(p, REPLY)
    p.unload(MAC_CHAIN)
    p.target(REPLY, offset=MAC_COVERS)
    p.unload(count=MAC_BYTES)
    send_the_stored_reply(p)


@subroutine
def _finish_in_clear(p: OsdpListing) -> None:
    p.put(CODE)
    p.left(SIZE)
    p.move(Move.COPY_REST, source=DATA)
    p.poke(REPLY_LENGTH, Operand.TARGET)
    _fill_in_the_length(p, REPLY)
    send_the_stored_reply(p)


@subroutine
def send_the_stored_reply(p: OsdpListing) -> None:
    p.set(Flag.REPLY_STORED)
    p.left(REPLY_LENGTH)
    p.move(Move.SEND_REST, source=REPLY)
    p.jump(APPLY_LINE, Flag.COMSET_PENDING)
    p.jump(ERASE_AHEAD)


@subroutine
def _begin_a_secure_reply(p: OsdpListing) -> None:
    _begin_a_packet(p, REPLY)
    p.put(Source.SECURE_CONTROL)


def _begin_a_packet(p: OsdpListing, packet: Address) -> None:
    p.target(packet)
    _put_som_address_and_length(p)


@subroutine
def _put_som_address_and_length(p: OsdpListing) -> None:
    p.put(protocol.SOM)
    with p.when(Flag.BROADCAST):
        p.put(Constant(CONFIG_ADDRESS | REPLY_BIT, "CONFIG_ADDRESS as a reply"))
    with p.when(~Flag.BROADCAST):
        p.put(Source.ADDRESS)
    p.put(0, 0)


@subroutine
def _fill_in_the_length(p: OsdpListing, packet: Address) -> None:
    """The target stands at the packet's end. Stepping it over the check's bytes adds them on."""
    p.put(0)
    with p.when(Cond.CRC):
        p.put(0)
    p.poke(LENGTH, Operand.TARGET)
    p.target(packet.at(2))
    p.put(LENGTH)


def compute_the_mac(p: OsdpListing, packet: Address) -> None:
    """Leave the MAC of the first MAC_COVERS bytes in the cipher's block."""
    p.load(MAC_CHAIN)
    p.source(packet)
    _cbc_mac(p)


@subroutine
def _cbc_mac(p: OsdpListing) -> None:
    p.left(MAC_COVERS)
    next_block = p.label("add a block to the MAC")
    p.move(Move.XOR_INTO_BLOCK, BLOCK)
    with p.when(~Status.EMPTY):
        p.cipher(Mode.ENCRYPT, Key.S_MAC1)
        p.jump(next_block)
    p.cipher(Mode.ENCRYPT, Key.S_MAC2)
