"""osdp_LED and osdp_BUZ. All of a command's records are checked before any is obeyed."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...crypto.instructions import Move, Status
from ...microcode import Constant, Label, Result, subroutine
from ...microcode.instructions import Register
from ..instructions import Flag
from ..memory_map import DATA, NOWHERE, PERMANENT, SIZE, SOUND, TEMPORARY, TIMER
from ..protocol import Nak
from ..signals.buzzer import TONE_ON
from .labels import ACK
from .listing import OsdpListing

CANCEL, SET_TEMPORARY = Constant(1, "CANCEL"), Constant(2, "SET_TEMPORARY")
SET_PERMANENT = Constant(1 | 2, "SET_PERMANENT")  # The code is 1, but PyPI's osdp panel sends 2.
LED_BYTES, BUZ_BYTES = 14, 5
PATTERN_BYTES, TIMER_BYTES = 4, 2
COLOUR_BITS = 0x07
_IS_SET = Result("the pattern is being set", Register.TEST)


@contextmanager
def _checking(p: OsdpListing, record_bytes: int) -> Iterator[None]:
    """The body reads a record, after its reader number. It skips bytes by copying them NOWHERE."""
    p.left(SIZE)
    p.source(DATA)
    p.target(NOWHERE)
    next_record = p.label("check a record")
    p.nak(Nak.BAD_LENGTH, p.drop(record_bytes))
    p.nak(Nak.BAD_RECORD, ~p.get(expect=0))
    yield
    p.jump(next_record, ~Status.EMPTY)


@contextmanager
def _obeying(p: OsdpListing) -> Iterator[None]:
    """The body takes one record's bytes, with counted moves."""
    p.left(SIZE)
    p.source(DATA)
    p.set(Flag.HOLD_SIGNALS)
    next_record = p.label("obey a record")
    yield
    p.jump(next_record, ~Status.EMPTY)
    p.clear(Flag.HOLD_SIGNALS)
    p.jump(ACK)


def led(p: OsdpListing) -> None:
    with _checking(p, LED_BYTES):
        p.nak(Nak.BAD_RECORD, ~p.get(expect=0))  # There is only one LED.
        _check_a_half(p, SET_TEMPORARY)
        p.copy(TIMER_BYTES)
        _check_a_half(p, SET_PERMANENT)

    # The last byte moved can be tested, and is here the control code of the half that follows.
    with _obeying(p):
        p.move(Move.COPY_COUNTED, 3, target=NOWHERE)
        with p.when(p.test(CANCEL)):
            p.target(TIMER)
            p.put(*bytes(TIMER_BYTES))
            p.target(NOWHERE)
        with p.when(p.test(SET_TEMPORARY)):
            p.target(TEMPORARY)
        p.move(Move.COPY_COUNTED, PATTERN_BYTES + TIMER_BYTES)
        p.move(Move.COPY_COUNTED, 1, target=NOWHERE)
        with p.when(p.test(SET_PERMANENT)):
            p.target(PERMANENT)
        p.move(Move.COPY_COUNTED, PATTERN_BYTES)


def _check_a_half(p: OsdpListing, setting: int) -> None:
    p.nak(Nak.BAD_RECORD, p.get(expect=3))  # A control code is 0, 1 or 2.
    p.nak(Nak.BAD_RECORD, p.test(0xFF ^ 3))
    p.test(setting, _IS_SET)
    _check_the_pattern(p)


@subroutine
def _check_the_pattern(p: OsdpListing) -> None:
    with p.when(~_IS_SET):  # It may then hold anything.
        p.copy(PATTERN_BYTES)
        p.jump(p.exit)
    p.copy(2)
    for _ in range(2):
        p.get()
        p.nak(Nak.BAD_RECORD, p.test(Constant(0xFF ^ COLOUR_BITS, "bits of no colour")))


def buz(p: OsdpListing) -> None:
    with _checking(p, BUZ_BYTES):
        checked = Label("the on time is checked")
        with p.when(~p.get(expect=Constant(TONE_ON, "TONE_ON"))):
            p.nak(Nak.BAD_RECORD, p.test(0xFF & -TONE_ON))  # The codes below it both mean off.
            p.get()
            p.jump(checked)
        p.nak(Nak.BAD_RECORD, p.get(expect=0))  # A tone needs an on time.
        p.label(checked)
        p.copy(2)

    with _obeying(p):
        p.move(Move.COPY_COUNTED, 1, target=NOWHERE)
        p.move(Move.COPY_COUNTED, BUZ_BYTES - 1, target=SOUND)
