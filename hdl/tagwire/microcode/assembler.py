"""Turns a listing into a program, and refuses one that the sequencer would get wrong."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from .flow_graph import FlowGraph, State
from .instructions import (
    AssemblerError,
    Call,
    Condition,
    Do,
    Flow,
    Instruction,
    Jump,
    Label,
    Read,
    Result,
    Return,
    SetFlags,
    Write,
)
from .linker import linked
from .listing import Listing
from .program import ADDRESS_BITS, BANK_FLAGS, Program


def assemble(listing: Listing) -> Program:
    # With labels on even addresses only, a jump needs one bit less, but some words are fillers.
    program = min((_laid_out(listing, stride) for stride in (2, 1)), key=_block_rams)
    graph = FlowGraph(program)
    for address, complaint in chain(_misfits(program), bad_calls(graph), stale_results(graph)):
        raise AssemblerError(f"{program.describe(address)} {complaint}")
    return replace(program, call_depth=max(len(state.stack) for state in graph.states))


def _block_rams(program: Program) -> int:
    """Count blocks of 256 words by 16 bits, as the iCE40 has them."""
    return math.ceil(math.ceil(len(program.instructions) / 256) * program.layout.size / 16)


def _laid_out(listing: Listing, stride: int) -> Program:
    last = listing.main[-1]
    if not (isinstance(last, Jump) and last.is_always_taken):
        raise AssemblerError("the main program runs past its end; end it with a jump")
    items = linked(listing)
    targets = {it.target for it in items if isinstance(it, Jump | Call)}
    flags = list(dict.fromkeys(f for it in items if isinstance(it, SetFlags) for f in it.flags))

    instructions: list[Instruction] = []
    addresses: dict[Label, int] = {}
    for item in items:
        if isinstance(item, SetFlags):
            instructions += _by_bank(item, flags)
        elif isinstance(item, Instruction):
            instructions.append(item)
        elif item in addresses:
            raise AssemblerError(f'the label "{item.name}" stands in two places')
        elif item in targets or item not in listing.exits:
            while item in targets and len(instructions) % stride:
                instructions.append(Jump(item, Flow.ALWAYS, when=False))  # It does nothing.
            addresses[item] = len(instructions)
    for label in targets - addresses.keys():
        raise AssemblerError(f'the label "{label.name}" stands nowhere')
    return Program(instructions, addresses, flags, stride)


def _by_bank(change: SetFlags, flags: list[Condition]) -> Iterator[SetFlags]:
    banks = {flag: flags.index(flag) // BANK_FLAGS for flag in change.flags}
    for bank in dict.fromkeys(banks.values()):
        yield replace(change, flags=tuple(flag for flag in banks if banks[flag] == bank))


def _misfits(program: Program) -> Iterator[tuple[int, str]]:
    for address, instruction in enumerate(program.instructions):
        value: int | None
        port, port_bits, value = 0, ADDRESS_BITS, None
        match instruction:
            case Read(port, value) | Write(port, int(value)):
                pass
            case Do(_, value):
                pass
            case Write(port):
                port_bits -= 1  # The top bit tells this kind of word from an operation.
        if not 0 <= port < 1 << port_bits:
            yield address, f"has an address that does not fit in {port_bits} bits"
        if not 0 <= (value or 0) <= 0xFF:
            yield address, "has a value that does not fit in a byte"


def bad_calls(graph: FlowGraph) -> Iterator[tuple[int, str]]:
    for address, stack, _ in graph.states:
        instruction = graph.program.instructions[address]
        if isinstance(instruction, Return) and not stack:
            yield address, "has no call to return to"
        if isinstance(instruction, Call) and address + 1 in stack:
            yield address, "can be reached from the subroutine that it calls"


def stale_results(graph: FlowGraph) -> Iterator[tuple[int, str]]:
    instructions = graph.program.instructions

    def after(state: State, holds: bool | None, held: frozenset[Result]) -> frozenset[Result]:
        for new in instructions[state.address].results:
            held = frozenset(it for it in held if it.register is not new.register) | {new}
        return held

    nothing: frozenset[Result] = frozenset()
    for number, held in graph.propagate(nothing, after, frozenset.intersection).items():
        match instructions[address := graph.states[number].address]:
            case Jump(_, Result() as result) if result not in held:
                yield address, "tests a result that may be missing or overwritten"
