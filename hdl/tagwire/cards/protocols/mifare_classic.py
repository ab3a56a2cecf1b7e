"""Listing: reading a secured card's code from a MIFARE Classic block."""

from typing import NamedTuple

from ...microcode import Constant, Label
from ..chip import REPLIED, Driver, Framing
from ..instructions import ID_SLOT, Cond, Flag, Op

AUTH_KEY_A, READ = Constant(0x60, "AUTH_KEY_A"), Constant(0x30, "MIFARE_READ")
READ_TIMEOUT = 5.5e-3  # The reply may start after 5 ms (MF1S50yyX datasheet, table 23).
BLOCK_AND_CRC = 18
AIR_TIME = 11e-3  # of authenticating and reading, for the slowest card that the key opens
CODE_SLOTS = range(ID_SLOT, ID_SLOT + 4)


class Exits(NamedTuple):
    retry: Label
    halt: Label
    pass_over: Label


def try_key(p: Driver, key: bytes, block: int, exits: Exits) -> None:
    """Go on with SECURED set and the code in its slots, or with SECURED clear for a plain card.

    Noise looks just like a wrong key. So a card is plain only if it refuses many times and still
    answers SELECT afterwards, which a card that was pulled away does not. Where plain cards are not
    sent, a mistake only delays a card, so one try will do.
    """
    authenticate, refused, decided = map(Label, ("authenticate", "key refused", "key tried"))
    with p.when(Cond.WANT_SECURED):
        with p.when(Flag.SECURED):
            p.jump(authenticate, ~Flag.AUTHENTICATING)
            with p.when(~Cond.ONLY_SECURED):
                p.jump(authenticate, ~Cond.KEY_REFUSED)
    p.clear(Flag.SECURED, Flag.AUTHENTICATING)
    p.jump(exits.pass_over, Cond.ONLY_SECURED)
    p.jump(decided)

    p.label(refused)
    p.do(Op.COUNT_REFUSAL)
    p.abandon()  # The card has dropped out by itself, and needs no HLTA.
    p.jump(exits.retry)

    p.label(authenticate)
    p.set(Flag.AUTHENTICATING)
    p.do(Op.CLEAR_VALID_BITS)
    # Always true: fetching the SAK from a PN5180 takes 80 of the FDT's 86 µs at any clock, so its
    # wait for the FDT could last only near 100 MHz, with a chip that is hardly ever busy.
    p.authenticate(AUTH_KEY_A, key, block, otherwise=refused)
    # Always true: arming a PN5180 again takes longer than the FDT at any clock.
    with p.frame(Framing.STANDARD, timeout=READ_TIMEOUT):
        p.send(READ, block)
    p.jump(refused, ~REPLIED)
    p.jump(refused, p.remaining(1))  # A NAK has four bits.

    p.expect_bytes(BLOCK_AND_CRC, otherwise=exits.halt)
    for slot in CODE_SLOTS:
        p.receive()
        p.on_slot(Op.STORE, slot)
    p.receive_bytes(BLOCK_AND_CRC - len(CODE_SLOTS))
    p.jump(exits.halt, ~Cond.CRC_GOOD)
    p.clear(Flag.AUTHENTICATING)
    p.label(decided)


def emit_code(p: Driver) -> None:
    """The block has the most significant byte first, and the UID stream has it last."""
    for slot in reversed(CODE_SLOTS):
        p.on_slot(Op.EMIT, slot, last=slot == CODE_SLOTS[0])
