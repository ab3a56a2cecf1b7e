"""Listing: card families take turns.

While the held card answers, its turn goes on. So it hears no other family and never loses the
field, either of which could make it draw a new identifier.
"""

from . import type_a
from .chip import PacketDriver
from .family import Family, shared_routines
from .felica import Felica
from .instructions import CLEARLY, QUIET_OVER, SETTLED, Cond, Flag, Held, Op
from .iso15693 import Iso15693
from .policy import Policy
from .type_b import TypeB

_FAMILIES: dict[str, type[Family]] = {it.NAME: it for it in (TypeB, Iso15693, Felica)}


def poll(p: PacketDriver, policy: Policy) -> None:
    p.jump("recall", ~Cond.GAVE_UP)  # after a fault, the held card goes first
    p.jump("round", ~Flag.RECALL)
    p.label("recall")
    p.clear(Flag.RECALL)
    for name in policy.families:
        p.jump(f"{name} turn", Held(name))

    p.label("round")
    p.jump("reset", Cond.STALE)
    if policy.low_power:
        p.do(Op.POLLED)
    others = []
    for name in policy.families:
        p.label(f"{name} turn")
        p.do(Op.NEW_TURN)
        if name == "a":
            p.switch(name)
            p.set(Flag.QUIET)
            p.clear(Flag.PROMISING)
            type_a.poll(p, policy)
        else:
            others.append(family := _FAMILIES[name](p, policy))
            _turn(p, family, policy)
        p.label(f"after {name}")
        p.jump("recall", Flag.RECALL)
    p.repeat_or_sleep("round", low_power=policy.low_power)

    for family in others:
        family.routines()
    shared_routines(p, others)


def _turn(p: PacketDriver, family: Family, policy: Policy) -> None:
    held = Held(family.NAME)
    search, other, sighted, offer, watch, missed = (
        f"{family.NAME} {step}"
        for step in ("search", "other", "sighted", "offer", "watch", "missed")
    )
    if policy.keyed:
        p.jump(family.end_of_turn, Cond.ONLY_SECURED)
        p.clear(Flag.SECURED, Flag.VETTING)
    p.set(Flag.SEARCHING)
    p.do(Op.FIRST_LEVEL)
    p.switch(family.NAME)
    with p.when(held), p.when(~Cond.GAVE_UP):
        _keep_guard(p, family, policy)
        p.jump(watch)

    p.label(search)
    p.do(Op.FORGET)
    family.search(lambda: _keep_guard(p, family, policy))
    with p.when(held):
        family.compare(otherwise=other)
        p.jump(sighted)
    p.label(other)
    p.jump(family.end_of_turn, Cond.KEEP)
    p.commit(family.NAME, among=policy.families)
    p.do(Op.SEEN, CLEARLY)
    p.do(Op.FORGIVE)
    p.jump(offer)

    p.label(sighted)
    p.do(Op.SEEN, CLEARLY)
    p.do(Op.FORGIVE)
    p.jump(watch, ~Cond.AGAIN)
    p.label(offer)
    for slot in (slots := family.least_significant_first):
        p.on_slot(Op.EMIT, slot, other_bank=True, last=slot == slots[-1])

    p.label(watch)
    family.watch(sighted=sighted, missed=missed)
    p.label(missed)
    p.do(Op.COUNT_MISS)
    p.jump(watch, ~Cond.GAVE_UP)
    p.do(Op.NEW_TURN)
    p.jump(search)  # one last try before the field is disturbed


def _keep_guard(p: PacketDriver, family: Family, policy: Policy) -> None:
    guard = family.guard
    if guard.ticks <= QUIET_OVER.ticks:
        p.wait(guard)
        return
    waiting = p.here()
    p.jump("reset", ~Cond.POWER)
    p.jump("reset", ~Cond.FIELD)
    with p.when(Flag.RECALL):
        p.jump("recall", Held(family.NAME))  # the card may have come back only just now
        p.jump("recall", ~SETTLED)  # the rest of this turn would take too long
    p.jump(waiting, ~guard)
