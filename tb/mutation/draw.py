"""Draws mutants. Each site is as likely as any other, however many builds hold it."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence, Set
from itertools import islice
from typing import NamedTuple

import pytest
from amaranth.hdl import Const, Fragment, Value
from amaranth.lib import wiring

from rom_coverage.words import Word, words
from tagwire.export import to_verilog
from tagwire.microcode import Sequencer

from .builds import holds
from .microcode import faults
from .mutants import Fault, Mutant, Site
from .places import fragments, kind, located
from .sites import visit
from .switches import exporting


class Draw(NamedTuple):
    """`helpers` are for `exporting`, and `exports` are the subjects with their mutants."""

    mutants: list[Mutant]
    helpers: Set[str]
    exports: list[str]


def draw(subjects: Sequence[Callable[[], wiring.Component]], count: int, seed: int) -> Draw:
    cores = [located(make()) for make in subjects]
    uses = (Counter(map(kind, fragments(core))) for core in cores)
    helpers = {name for it in uses for name in it if name and it[name] > 1}
    candidates = _shuffled(cores, helpers, random.Random(seed))
    # Only an export shows which logic is dead, so there are spares to take its place.
    tried: list[Mutant] = []
    while True:
        tried += (more := list(islice(candidates, count + count // 2 + 5)))
        with exporting(tried, helpers):
            exports = [to_verilog(make()) for make in subjects]
        live = [mutant for mutant in tried if any(holds(it, mutant) for it in exports)]
        for lost in (it for it in tried if isinstance(it.site, Word) and it not in live):
            raise SystemExit(f"No export holds {lost}, so `roms` or `words` must be mended.")
        if len(live) >= count or not more:
            return Draw(live[:count], helpers, exports)


def _shuffled(cores: Sequence[Fragment], helpers: Set[str], rng: random.Random) -> Iterator[Mutant]:
    logic: dict[Site, dict[str, Value]] = {}
    microcode: dict[Word, list[Fault]] = {}

    def note(fragment: Fragment, site: Site, operand: str, value: Value) -> Value:
        operands = logic.setdefault(site, {})
        operands[operand] = max(operands.get(operand, value), value, key=len)
        return value

    for core in cores:
        visit(core, helpers, note, pytest.MonkeyPatch())
        origins = (origin for it in fragments(core) for origin in it.origins or ())
        for program in (it._program for it in origins if isinstance(it, Sequencer)):
            for word, instruction in zip(words(program), program.instructions, strict=True):
                if word and len(faults(instruction)) > len(microcode.get(word, ())):
                    microcode[word] = faults(instruction)

    sites: list[Site | Word] = [*logic, *microcode]
    for site in rng.sample(sites, len(sites)):
        if isinstance(site, Word):
            fault = rng.choice(microcode[site])
            yield Mutant(site, fault, rng.randrange(8) if fault is Fault.FLIPPED else 0)
        else:
            operand, value = rng.choice(list(logic[site].items()))
            stuck = () if isinstance(value, Const) else (Fault.STUCK_HIGH, Fault.STUCK_LOW)
            fault = rng.choice((Fault.FLIPPED, *stuck))
            yield Mutant(site, fault, rng.randrange(len(value)), operand)
