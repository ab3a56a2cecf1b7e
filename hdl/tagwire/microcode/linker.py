"""Joins a listing's main program and its subroutines into one run of instructions and labels."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from .instructions import Call, Instruction, Jump, Label, Origin, Return
from .listing import Listing, Section


def linked(listing: Listing) -> Section:
    """A subroutine that is called from only one place is put there, and so costs nothing."""
    calls = Counter(it.target for it in listing.items if isinstance(it, Call))
    targets = {it.target for it in listing.items if isinstance(it, Jump)}

    def inlined(section: Section) -> Iterator[Instruction | Label]:
        for item in section:
            if isinstance(item, Call) and calls[item.target] == 1:
                yield from inlined(listing.subroutines[item.target])
            else:
                yield item

    returning = (
        _with_return([*inlined(body)], targets, listing.definitions[entry])
        for entry, body in listing.subroutines.items()
        if calls[entry] > 1
    )
    return list(chain(inlined(listing.main), *returning))


def _with_return(body: Section, targets: set[Label], origin: Origin) -> Section:
    end = max((n for n, it in enumerate(body) if isinstance(it, Instruction)), default=0)
    if isinstance(last := body[end], Call):  # The callee's return can serve for both.
        body[end] = last = Jump(last.target, origin=last.origin)
    leaves = isinstance(last, Jump) and last.is_always_taken
    if leaves and targets.isdisjoint(body[end + 1 :]):
        return body
    return [*body, Return(origin=origin)]
