"""Comments in a listing that say why a word cannot run, or a condition cannot go one way.

A mark stands above a statement, and covers the words that the statement adds:

    # Always false: the reason, in a whole sentence.
    p.jump(FAULT, WATCHDOG)
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .observer import Way
from .words import CORE, source

KINDS = {None: "Never run", False: "Always true", True: "Always false"}
"""What is so if no test goes the way that has this condition."""

_MARK = re.compile(rf"# ({'|'.join(KINDS.values())}): \S")


class Mark(NamedTuple):
    """`number` is the line of the statement."""

    file: str
    number: int
    kind: str


def marks() -> Iterator[Mark]:
    for file in sorted(path.relative_to(CORE).as_posix() for path in CORE.rglob("*.py")):
        kinds = []
        for number, text in enumerate(source(file), 1):
            if mark := _MARK.match(text):
                kinds.append(mark[1])
            elif not text.startswith("#"):
                yield from (Mark(file, number, kind) for kind in kinds)
                kinds = []


def fitting(gap: Way) -> set[Mark]:
    """Any one of these marks would explain the gap."""
    return {Mark(line.file, line.number, KINDS[gap.condition]) for line in gap.word.lines}
