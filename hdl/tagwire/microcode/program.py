"""An assembled program: its instructions by address, their words, and their text."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import TypeVar

from amaranth.lib import data, enum

from .instructions import (
    Call,
    Condition,
    Do,
    Flow,
    Instruction,
    Jump,
    Label,
    Named,
    Read,
    Return,
    SetFlags,
    Write,
    spelt,
)

T = TypeVar("T")

ADDRESS_BITS = 6
BANK_FLAGS = 8


# Amaranth's enum carries the names into exports; mypy sees only Python's.
class Kind(enum.Enum, Enum, shape=2):
    """What a word does, and so what its `select` and `argument` fields mean."""

    JUMP = 0  # to word `argument` * stride, on a condition; the top bit of `select` negates that
    READ = 1  # the port's address `select`, and compare the byte with `argument`
    WRITE = 2  # `argument` to the port's address `select`
    OTHER = 3  # an operation; or, without the top bit of `select`, write operand `argument` there


@dataclass(frozen=True)
class FlagOp:
    """The operation that sets or clears those of a bank's flags that its argument names."""

    bank: int
    level: bool

    @property
    def name(self) -> str:
        return f"{'SET' if self.level else 'CLEAR'}_{self.bank}"


@dataclass(frozen=True)
class Program:
    """Conditions, operations, operands and flags are numbered in the order of their first use.

    So logic is built only for those that the program uses. Every jump leads to a multiple of
    `stride`, and `call_depth` is how many return addresses the sequencer must hold.
    """

    instructions: Sequence[Instruction]
    addresses: Mapping[Label, int]
    flags: Sequence[Condition]
    stride: int
    call_depth: int = 0

    @cached_property
    def conditions(self) -> list[Named]:
        # With ALWAYS first, a word of zeros jumps to the start. A ROM that is not yet awake after
        # configuration reads as zeros, and so does no harm.
        return _unique([Flow.ALWAYS, *(it.wire for it in self._each(Jump))])

    @cached_property
    def ops(self) -> list[Named]:
        return _unique(op for it in self.instructions if (op := self._op(it)))

    @cached_property
    def operands(self) -> list[Named]:
        return _unique(it.value for it in self._each(Write) if not isinstance(it.value, int))

    @property
    def most_repeats(self) -> int:
        """The largest number that the loop counter must hold."""
        return max((it.argument or 0 for it in self._each(Do) if it.op is Flow.REPEAT), default=0)

    @cached_property
    def layout(self) -> data.StructLayout:
        codes = max(len(self.conditions), len(self.ops))
        return data.StructLayout(
            {
                "argument": max(8, ((len(self.instructions) - 1) // self.stride).bit_length()),
                "select": max(ADDRESS_BITS, (codes - 1).bit_length() + 1),
                "kind": Kind,
            }
        )

    def words(self) -> list[int]:
        select_at, kind_at = (self.layout[name].offset for name in ("select", "kind"))
        return [
            argument | select << select_at | kind.value << kind_at
            for kind, select, argument in map(self._fields, self.instructions)
        ]

    def _fields(self, instruction: Instruction) -> tuple[Kind, int, int]:
        top, argument = 1 << self.layout["select"].width - 1, 0
        match instruction:
            case Jump(target, _, when):
                select = self.conditions.index(instruction.wire) | top * (not when)
                return Kind.JUMP, select, self.addresses[target] // self.stride
            case Read(address, expect):
                return Kind.READ, int(address), int(expect or 0)
            case Write(address, value):
                if isinstance(value, int):
                    return Kind.WRITE, int(address), int(value)
                return Kind.OTHER, int(address), self.operands.index(value)
            case Call(target):
                argument = self.addresses[target] // self.stride
            case Do(_, int(value)):
                argument = int(value)
            case SetFlags(flags):
                argument = sum(1 << self.flags.index(flag) % BANK_FLAGS for flag in flags)
        op = self._op(instruction)
        assert op
        return Kind.OTHER, self.ops.index(op) | top, argument

    def _op(self, instruction: Instruction) -> Named | None:
        match instruction:
            case Do(op):
                return op
            case Call():
                return Flow.CALL
            case Return():
                return Flow.RETURN
            case SetFlags(flags, level):
                return FlagOp(self.flags.index(flags[0]) // BANK_FLAGS, level)
        return None

    def _each(self, kind: type[T]) -> Iterator[T]:
        return (it for it in self.instructions if isinstance(it, kind))

    # The text, which an export prints beside the words

    def lines(self) -> Iterator[str]:
        """Each instruction, after a line for each of its labels."""
        headings = defaultdict(list)
        for label, address in self.addresses.items():
            headings[address].append(f"{self._names[label]}:")
        for address in range(len(self.instructions)):
            yield from headings[address]
            yield self.text(address)

    @cached_property
    def _names(self) -> dict[Label, str]:
        """Labels may share a name, so all but the first get a number."""
        names, uses = {}, Counter[str]()
        for label in self.addresses:
            uses[label.name] += 1
            names[label] = label.name + f" ({uses[label.name]})" * (uses[label.name] > 1)
        return names

    def text(self, address: int) -> str:
        match self.instructions[address]:
            case Jump(target, Flow.ALWAYS, when):
                return f'jump to "{self._names[target]}"' if when else "nothing"
            case Jump(target, condition, when):
                test = f"{'if' if when else 'unless'} {condition.name}"
                return f'jump to "{self._names[target]}" {test}'
            case Call(target):
                return f'call "{self._names[target]}"'
            case Read(port, expect):
                expected = "" if expect is None else f", expect {spelt(expect)}"
                return f"read {spelt(port)}{expected}"
            case Write(port, value):
                kind = "" if isinstance(value, int) else "operand "
                return f"write {spelt(port)}, {kind}{spelt(value)}"
            case Do(op, argument):
                return op.name if argument is None else f"{op.name} {spelt(argument)}"
            case SetFlags(flags, level):
                return f"{'set' if level else 'clear'} {', '.join(flag.name for flag in flags)}"
        return "return"

    def describe(self, address: int) -> str:
        """For messages: an instruction, with its address and the label before it."""
        before = [label for label, at in self.addresses.items() if at <= address]
        place = f' after "{self._names[before[-1]]}"' if before else ""
        return f"word {address}{place}, {self.text(address)},"


def _unique(items: Iterable[T]) -> list[T]:
    return list(dict.fromkeys(items))
