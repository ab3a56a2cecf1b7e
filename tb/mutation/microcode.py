"""The faults of a word of microcode, in a `Program` and in a ROM."""

from dataclasses import replace

from rom_coverage.words import Word, words
from tagwire.microcode import Program
from tagwire.microcode.instructions import Do, Flow, Instruction, Jump, Read, Write

from .mutants import Fault, Mutant

_VALUES: dict[type, str] = {Read: "expect", Write: "value", Do: "argument"}


def faults(instruction: Instruction) -> list[Fault]:
    """Builds number their targets, flags and operands differently, so only a constant flips."""
    if isinstance(instruction, Jump) and instruction.condition is not Flow.ALWAYS:
        return [Fault.SKIPPED, Fault.NEGATED]
    if isinstance(getattr(instruction, _VALUES.get(type(instruction), ""), None), int):
        return [Fault.SKIPPED, Fault.FLIPPED]
    return [Fault.SKIPPED]


def addresses(program: Program, names: list[Word | None], mutant: Mutant) -> list[int]:
    """Where the program holds the mutant's word. `names` are its `words`."""
    found = (at for at, word in enumerate(names) if word == mutant.site)
    return [at for at in found if mutant.fault in faults(program.instructions[at])]


def mutated_program(program: Program, mutant: Mutant) -> Program | None:
    """None, if it does not hold the word."""
    instructions = list(program.instructions)
    found = addresses(program, words(program), mutant)
    for address in found:
        it = instructions[address]
        if mutant.fault is Fault.SKIPPED:
            it = Jump(next(iter(program.addresses)), when=False, origin=it.origin)
        elif isinstance(it, Jump):
            it = replace(it, when=not it.when)
        else:
            field = _VALUES[type(it)]
            it = replace(it, **{field: getattr(it, field) ^ 1 << mutant.bit})
        instructions[address] = it
    return replace(program, instructions=instructions) if found else None


def mutated_word(program: Program, place: str, mutant: Mutant) -> str:
    """As Verilog, for the word at `place`. To encode a mutated program could renumber its codes."""
    select = program.layout["select"]
    negation = 1 << select.offset + select.width - 1
    if mutant.fault is Fault.SKIPPED:
        return str(negation)  # This jump is never taken.
    return f"{place} ^ {negation if mutant.fault is Fault.NEGATED else 1 << mutant.bit}"
