"""Listing: the front end's life, from reset to the polling loop."""

from ...common.errors import ConfigError
from ...microcode import Label, Program, assemble
from ..chip import PROBE, Chip, Driver, PacketDriver
from ..instructions import CARD_RESET_OVER, FDT_OVER, Cond, Flag, Op
from ..listing import FAULT, RESET, STANDING_BY
from ..policy import Policy
from ..protocols import iso14443a, rounds
from ..protocols.iso14443_4 import Session


def program(chip: Chip, policy: Policy) -> Program:
    p = chip.driver()
    p.begin()

    p.label(RESET)  # The chip is reset by command and by pin, as some modules have no reset wire.
    p.stop()
    p.clear(Flag.RUN, Flag.AUTHENTICATING)
    if policy.desfire:
        p.clear(Session.ACTIVATED, Session.UNCONFIRMED)
    p.do(Op.RESTART)
    (_wake_to_poll if policy.low_power else _wake)(p)
    p.configure()
    p.do(Op.DEFER_REFRESH)
    if not policy.in_turns:
        p.set(Flag.QUIET)  # The cards are powering up.
        p.do(Op.RESTART)
        iso14443a.read_type_a(p, policy)
    elif isinstance(p, PacketDriver):
        rounds.poll(p, policy)
    else:
        raise ConfigError("this chip reads only type A cards; poll no other family")

    p.label(FAULT)
    p.note_fault()
    p.jump(RESET)
    return assemble(p)


def _wake(p: Driver) -> None:
    """Wait for the chip. Stay here, checking it, while the field is to be off."""
    p.wait(FDT_OVER)  # This is far longer than either chip's reset pulse.
    asleep = p.label("asleep")
    _stay_unless(p, Cond.POWER, asleep)
    p.start()
    p.wait(CARD_RESET_OVER)
    with p.when(~Cond.FIELD):
        p.clear(Flag.FAULT)
        p.field_off()
        p.do(Op.RESTART)
        inhibited = p.label("inhibited")
        p.jump(PROBE, CARD_RESET_OVER)
        p.jump(inhibited, ~Cond.FIELD)


def _wake_to_poll(p: Driver) -> None:
    """Do the same at low power, where the chip stays powered down until a poll is due."""
    p.wait(CARD_RESET_OVER)
    asleep = p.label("asleep")
    _stay_unless(p, Cond.POWER, asleep)
    _stay_unless(p, Cond.FIELD, asleep)
    p.jump(asleep, ~Cond.AWAKE)
    p.do(Op.RESTART)
    p.start()
    p.label(STANDING_BY)
    p.jump(RESET, ~Cond.POWER)
    p.jump(RESET, ~Cond.FIELD)
    p.jump(STANDING_BY, ~Cond.POLLING)


def _stay_unless(p: Driver, wanted: Cond, asleep: Label) -> None:
    with p.when(~wanted):
        p.clear(Flag.FAULT)
        p.do(Op.RESTART)
        p.jump(asleep)
