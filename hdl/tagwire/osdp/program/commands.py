"""Decides which commands are obeyed, and answers those that only ask for a report."""

from ...microcode import Constant, Label, subroutine
from ..instructions import Cond, Flag, Source
from ..memory_map import CARD, CODE, DATA
from ..protocol import BUFFER, Command, Nak, Reply
from .labels import ACK, OBEY
from .listing import OsdpListing
from .replies import reply
from .settings import comset, keyset
from .signals import buz, led

OPEN_COMMANDS = Command.ID, Command.CAP, Command.COMSET
"""These are obeyed in clear even with a key (050-09-18), and at CONFIG_ADDRESS (050-09-05)."""

MODEL, VERSION, FIRMWARE = 1, 1, (0, 1, 0)
CAPABILITIES = {  # Each record of a PDCAP has a function code, a level and a count.
    "CARD_DATA": (0x03, 1, 0),  # as bits
    "LED": (0x04, 3, 1),  # one, timed, of two colours
    "BUZZER": (0x05, 2, 1),  # timed
    "CRC": (0x08, 1, 0),
    "SECURITY": (0x09, 1, 1),  # AES-128, with SCBK-D
    "RECEIVE_BUFFER": (0x0A, *BUFFER.to_bytes(2, "little")),
    "READERS": (0x0D, 0, 1),
    "OSDP_VERSION": (0x10, 2, 0),  # 2.2
}
LONGEST_REPLY = 46  # A reply in a session has up to two blocks of data.


def commands(p: OsdpListing) -> None:
    handlers = {Command.POLL: _poll, Command.ID: _id, Command.CAP: _cap, Command.LSTAT: _lstat}
    handlers |= {Command.RSTAT: _rstat, Command.LED: led, Command.BUZ: buz}
    handlers |= {Command.COMSET: comset, Command.KEYSET: keyset, Command.ACURXSIZE: _acurxsize}
    labels = {command: Label(f"osdp_{command.name}") for command in handlers}

    p.label(OBEY)
    for command in OPEN_COMMANDS:
        p.jump(labels[command], p.peek(CODE, expect=command))
    p.nak(Nak.UNKNOWN_COMMAND, Flag.BROADCAST)
    with p.when(Flag.KEYED):
        p.nak(Nak.NEEDS_ENCRYPTION, ~Flag.SESSION)
    for command in handlers:
        if command not in OPEN_COMMANDS:
            p.jump(labels[command], p.peek(CODE, expect=command))
    p.nak(Nak.UNKNOWN_COMMAND)
    for command, handler in handlers.items():
        p.label(labels[command])
        handler(p)


def _serial_number(p: OsdpListing) -> list[int]:
    return [Constant(it, "serial number") for it in p.profile.serial_number.to_bytes(4, "little")]


@subroutine
def put_the_cuid(p: OsdpListing) -> None:
    """The cUID of a CCRYPT is also the first eight bytes of a PDID."""
    p.target(DATA)
    p.put(*(Constant(it, "vendor") for it in p.profile.vendor.to_bytes(3)))
    p.put(Constant(MODEL, "MODEL"), Constant(VERSION, "VERSION"), *_serial_number(p)[:3])


def _id(p: OsdpListing) -> None:
    p.expect_size(1)
    p.nak(Nak.UNKNOWN_COMMAND, ~p.peek(DATA, expect=0))  # 060-03-01; 1 asks for an extended ID.
    put_the_cuid(p)
    p.put(_serial_number(p)[3], *(Constant(it, "FIRMWARE") for it in FIRMWARE))
    reply(p, Reply.PDID)


def _cap(p: OsdpListing) -> None:
    p.expect_size(1)
    p.target(DATA)
    for name, (function, level, count) in CAPABILITIES.items():
        p.put(Constant(function, f"function {name}"), level, count)
    reply(p, Reply.PDCAP)


def _rstat(p: OsdpListing) -> None:
    p.expect_size(0)
    p.target(DATA)
    p.put(Source.CHIP_FAULT)
    reply(p, Reply.RSTATR)


def _acurxsize(p: OsdpListing) -> None:
    p.expect_size(2)
    with p.when(p.peek(DATA.at(1), expect=0)):
        p.left(DATA)
        p.nak(Nak.BAD_RECORD, p.drop(LONGEST_REPLY))
    p.jump(ACK)


_REPORT_A_CHANGE = Label("report a change of status")


def _lstat(p: OsdpListing) -> None:
    power = Label("report the power status")
    p.expect_size(0)
    p.target(DATA)
    p.put(Source.TAMPER)
    p.jump(power, ~Cond.TAMPER_CURRENT)

    p.label(_REPORT_A_CHANGE)
    with p.when(Cond.TAMPER_DUE):
        p.set(Flag.TAMPER_SENT)
    p.target(DATA)
    p.put(Source.TAMPER_CHANGE)
    p.label(power)
    p.set(Flag.POWER_UP_SENT)
    p.put(Constant(0, "POWER_NORMAL"))
    with p.when(~Flag.POWER_UP_REPORTED):
        p.poke(DATA.at(1), Constant(1, "POWER_FAILURE"))
    reply(p, Reply.LSTATR)


def _poll(p: OsdpListing) -> None:
    send_the_card = Label("send the card")
    p.expect_size(0)
    # A waiting card and a waiting status take turns, so that neither can starve the other.
    with p.when(Cond.CARD):
        p.jump(send_the_card, Flag.CARD_IS_NEXT)
        p.set(Flag.CARD_IS_NEXT)
    p.jump(_REPORT_A_CHANGE, ~Flag.POWER_UP_REPORTED)
    p.jump(_REPORT_A_CHANGE, Cond.TAMPER_DUE)  # 060-02-02
    p.jump(ACK, ~Cond.CARD)

    p.label(send_the_card)
    p.clear(Flag.CARD_IS_NEXT)
    p.set(Flag.CARD_SENT)
    p.target(DATA)
    p.put(Constant(0, "reader 0"), Constant(p.profile.has_parity, "format code"))
    if p.profile.short_card_bits:
        with p.when(Cond.CARD_SHORT):
            _reply_with_the_frame(p, p.profile.short_card_bits)
    _reply_with_the_frame(p, p.profile.card_bits)


def _reply_with_the_frame(p: OsdpListing, bits: int) -> None:
    p.put(*(Constant(it, "bit count") for it in bits.to_bytes(2, "little")))
    p.copy(-(-bits // 8), CARD)
    reply(p, Reply.RAW)
