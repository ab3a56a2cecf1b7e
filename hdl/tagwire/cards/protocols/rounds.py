"""Listing: card families take turns.

While the held card answers, its turn goes on. So it hears no other family and never loses the
field, either of which could make it draw a new identifier.
"""

from ...microcode import Label, subroutine
from ..chip import PacketDriver
from ..instructions import CLEARLY, QUIET_OVER, Cond, Flag, Held, Op
from ..listing import RESET
from ..policy import Policy
from . import iso14443a
from .family import Family
from .felica import Felica
from .iso14443b import TypeB
from .iso15693 import Iso15693

_FAMILIES: dict[str, type[Family]] = {it.name: it for it in (TypeB, Iso15693, Felica)}
_RECALL, _ROUND = Label("recall"), Label("round")


def poll(p: PacketDriver, policy: Policy) -> None:
    turns = {name: Label(f"{name} turn") for name in policy.families}
    p.jump(_RECALL, ~Cond.CARD_LOST)  # After a fault, the held card goes first.
    p.jump(_ROUND, ~Flag.RECALL)
    p.label(_RECALL)
    p.clear(Flag.RECALL)
    for name, turn in turns.items():
        p.jump(turn, Held(name))

    p.label(_ROUND)
    p.jump(RESET, Cond.REFRESH_DUE)
    if policy.low_power:
        p.do(Op.POLLED)
    for name, turn in turns.items():
        p.label(turn)
        p.do(Op.CLEAR_TRIES)
        if name == "a":
            p.switch(name)
            p.set(Flag.QUIET)
            p.clear(Flag.ANSWERED)
            iso14443a.read_type_a(p, policy)
            p.label(iso14443a.END_OF_TURN)
        else:
            _read(p, _FAMILIES[name](p, policy), policy)
        p.jump(_RECALL, Flag.RECALL)
    p.repeat_or_sleep(_ROUND, low_power=policy.low_power)


@subroutine
def _read(p: PacketDriver, family: Family, policy: Policy) -> None:
    held = Held(family.name)
    other, offer, watch = map(family.label, ("other card", "offer", "watch"))
    if policy.keyed:
        p.jump(family.end_of_turn, Cond.ONLY_SECURED)
        p.clear(Flag.SECURED, Flag.AUTHENTICATING)
    p.set(Flag.SEARCHING)
    p.do(Op.FIRST_LEVEL)
    p.switch(family.name)
    with p.when(held), p.when(~Cond.CARD_LOST):
        _keep_guard_time(p, family, known_held=True)
        p.jump(watch)

    search = p.label(family.label("search"))
    p.clear(Flag.WATCHING)
    p.do(Op.CLEAR_VALID_BITS)
    family.search(lambda: _keep_guard_time(p, family))
    with p.when(held):
        family.compare(otherwise=other)
        p.jump(family.sighted)
    p.label(other)
    p.jump(family.end_of_turn, Cond.KEEP)
    p.commit(family.name, among=policy.families)
    p.do(Op.SEEN, CLEARLY)
    p.do(Op.CLEAR_MISSES)
    p.jump(offer)

    p.label(family.sighted)
    p.do(Op.SEEN, CLEARLY)
    p.do(Op.CLEAR_MISSES)
    p.jump(watch, ~Cond.AGAIN)
    p.label(offer)
    for slot in (slots := family.least_significant_first):
        p.on_slot(Op.EMIT, slot, other_bank=True, last=slot == slots[-1])

    p.label(watch)
    p.set(Flag.WATCHING)
    family.watch()
    p.label(family.missed)
    p.do(Op.COUNT_MISS)
    p.jump(watch, ~Cond.CARD_LOST)
    p.do(Op.CLEAR_TRIES)
    p.jump(search)  # The card gets one last try before the field is disturbed.
    p.label(family.end_of_turn)


def _keep_guard_time(p: PacketDriver, family: Family, *, known_held: bool = False) -> None:
    guard = family.guard_time
    if guard.ticks <= QUIET_OVER.ticks:
        p.wait(guard)
        return
    waiting = p.label(family.label("guard time"))
    p.jump(RESET, ~Cond.POWER)
    p.jump(RESET, ~Cond.FIELD)
    if known_held:
        p.jump(_RECALL, Flag.RECALL)
    else:
        with p.when(Flag.RECALL):
            p.jump(_RECALL, Held(family.name))  # The card may have come back only just now.
            p.jump(_RECALL, ~Cond.RECALL_CAN_WAIT)
    p.jump(waiting, ~guard)
