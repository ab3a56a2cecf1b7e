"""Draws mutants, and writes them into an export."""

import random
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from tagwire_tb.sim import Design
from tagwire_tb.sim.harness import TOP

from .sites import Line, Name, Word, sites

CHOICE, PATIENCE = "mutants", "patience"
"""Inputs: a bit for each mutant, and the cycles without a reset that count as a hang, or 0."""

LITERAL = re.compile(r"(?<!read )(?<!is )(?<!has )0x\w\w$")
"""A word's argument in the listing. A bare read ends in its address, and a jump in its question."""

_NEGATION = 3  # places below the top of a sequencer's word, which starts with its kind
# Verilator works out all logic behind an input again at every step, so the choice is latched.
_WRAPPER = f"""
module mutable ({{ports}});
  reg [{{top}}:0] chosen = 0;
  reg armed = 0, was_rst = 0;
  reg [31:0] cycles = 1;
  always @(posedge clk) begin
    if (!armed) chosen <= {CHOICE};
    armed <= 1;
    was_rst <= rst;
    cycles <= rst == was_rst ? cycles + 1 : 1;
    if (cycles == {PATIENCE}) $finish;
  end
  {{module}} mutated ({{connections}});
endmodule
"""


class Fault(Enum):
    FLIPPED = "^"
    STUCK_HIGH = "|"
    STUCK_LOW = "&"
    SKIPPED = "skip"
    NEGATED = "negate"


@dataclass(frozen=True)
class Mutant:
    """One bit of one operand in a line of logic, or one word of a program (no `operand`)."""

    site: Name
    fault: Fault
    bit: int = 0
    operand: int | None = None

    def __str__(self) -> str:
        what = self.fault.name.lower().replace("_", " ")
        if self.fault not in (Fault.SKIPPED, Fault.NEGATED):
            what = f"bit {self.bit} {what}"
        if self.operand is not None:
            what = f"operand {self.operand + 1}, {what}"
        return f"{self.site.block}: `{self.site.text}` ({self.site.context}): {what}"

    def fits(self, design: Design) -> bool:
        """Whether the design holds its site, and at the width that it needs."""
        site = sites(design.verilog).get(self.site)
        if isinstance(site, Line) and self.operand is not None:
            return self.bit < site.operands[self.operand].width
        return site is not None


def draw(designs: Iterable[Design], count: int, seed: int) -> list[Mutant]:
    """Each site is as likely as any other, however many of the designs hold it."""
    rng = random.Random(seed)
    pool: dict[Name, Line | Word] = {}
    for design in designs:
        pool = {**sites(design.verilog), **pool}
    names = rng.sample(sorted(pool), min(count, len(pool)))
    return [_mutant(rng, name, pool[name]) for name in names]


def _mutant(rng: random.Random, name: Name, site: Line | Word) -> Mutant:
    if isinstance(site, Line):
        place = rng.randrange(len(site.operands))
        operand = site.operands[place]
        stuck = () if operand.constant else (Fault.STUCK_HIGH, Fault.STUCK_LOW)
        fault = rng.choice((Fault.FLIPPED, *stuck))
        return Mutant(name, fault, rng.randrange(operand.width), place)
    if not site.microcode:
        return Mutant(name, Fault.FLIPPED, rng.randrange(site.width))
    # Builds number their conditions and addresses differently, so only a literal byte is flipped.
    choices = [Mutant(name, Fault.SKIPPED)]
    if re.match(r"jump .* (if|unless) ", name.text):
        choices.append(Mutant(name, Fault.NEGATED))
    if LITERAL.search(name.text):
        choices.append(Mutant(name, Fault.FLIPPED, rng.randrange(8)))
    return rng.choice(choices)


def with_one(design: Design, mutant: Mutant) -> str:
    """For a line of logic."""
    return _edited(design.verilog, [mutant], lambda _: "1'b1")


def with_all(design: Design, mutants: Sequence[Mutant]) -> Design:
    """One design to compile. Bit n of its input `CHOICE` switches on `mutants[n]`."""
    verilog = _edited(design.verilog, mutants, lambda n: f"{TOP}.core.chosen[{n}]")
    inputs = {**design.inputs, CHOICE: len(mutants), PATIENCE: 32}
    ports = [f"input [{width - 1}:0] {name}" for name, width in inputs.items()]
    ports += [f"output [{width - 1}:0] {name}" for name, width in design.outputs.items()]
    verilog += _WRAPPER.format(
        top=len(mutants) - 1,
        module=design.module,
        ports=", ".join(ports),
        connections=", ".join(f".{name}({name})" for name in (*design.inputs, *design.outputs)),
    )
    # The tests' keys are no secret, so the build may be cached.
    return replace(design, verilog=verilog, module="mutable", inputs=inputs, secret=False)


def _edited(verilog: str, mutants: Sequence[Mutant], switch: Callable[[int], str]) -> str:
    found = sites(verilog)
    edits = []
    for number, mutant in enumerate(mutants):
        site, on = found[mutant.site], switch(number)
        if isinstance(site, Word):
            write = f"if ({on}) {site.place} <= {_changed(site, mutant)};"
            text = f"  always @(posedge {TOP}.core.armed) {write}\n"
            edits.append((site.module_end, site.module_end, text))
        elif mutant.operand is not None:
            start, end, width, _ = site.operands[mutant.operand]
            old, mask = verilog[site.at + start : site.at + end], 1 << mutant.bit
            mask ^= (1 << width) - 1 if mutant.fault is Fault.STUCK_LOW else 0
            text = f"({on} ? {old} {mutant.fault.value} {width}'d{mask} : {old})"
            edits.append((site.at + start, site.at + end, text))
    for start, end, text in sorted(edits, reverse=True):
        verilog = verilog[:start] + text + verilog[end:]
    return verilog


def _changed(word: Word, mutant: Mutant) -> int:
    if mutant.fault is Fault.SKIPPED:
        return 1 << word.width - _NEGATION  # This jump is never taken.
    bit = word.width - _NEGATION if mutant.fault is Fault.NEGATED else mutant.bit
    return word.value ^ 1 << bit
