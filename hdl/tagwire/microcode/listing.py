"""Writing a program as Python calls."""

import sys
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from traceback import walk_stack
from typing import Any, Concatenate, ParamSpec, TypeVar

from .instructions import (
    AssemblerError,
    Call,
    Condition,
    Constant,
    Do,
    Flow,
    Instruction,
    Jump,
    Label,
    Named,
    Not,
    Origin,
    Read,
    Register,
    Result,
    SetFlags,
    Write,
    spelt,
)

L = TypeVar("L", bound="Listing")
P = ParamSpec("P")
R = TypeVar("R")
Section = list[Instruction | Label]


class Listing:
    """Each method adds one instruction, unless it says otherwise."""

    def __init__(self) -> None:
        self.main: Section = []
        self.subroutines: dict[Label, Section] = {}
        self.definitions: dict[Label, Origin] = {}
        self.exits: list[Label] = []
        self._section = self.main
        self._exit: Label | None = None
        self._entries: dict[Hashable, Label] = {}
        self._returned: dict[Label, Any] = {}

    @property
    def items(self) -> Section:
        return [*self.main, *(it for body in self.subroutines.values() for it in body)]

    def _add(self, instruction: Instruction) -> None:
        entry = self._section[0] if self._exit else None
        lines = tuple((frame.f_code, line) for frame, line in walk_stack(sys._getframe(1)))
        self._section.append(replace(instruction, origin=Origin(getattr(entry, "name", ""), lines)))

    # Flow

    def label(self, label: Label | str) -> Label:
        """Put a label on the next instruction. Given a name, it makes a new label."""
        label = Label(label) if isinstance(label, str) else label
        self._section.append(label)
        return label

    def jump(self, target: Label, condition: Condition = Flow.ALWAYS) -> None:
        if not isinstance(target, Label):
            raise AssemblerError(f"{target!r} is no Label; have its owner pass or export it")
        negated = isinstance(condition, Not)
        self._add(Jump(target, ~condition if negated else condition, not negated))

    def wait(self, condition: Condition) -> None:
        self.jump(self.label(f"await {_described(condition)}"), ~condition)

    @contextmanager
    def when(self, condition: Condition) -> Iterator[None]:
        """Skip the body unless `condition` holds."""
        self.jump(end := Label(f"end if {_described(condition)}"), ~condition)
        yield
        self.label(end)

    @contextmanager
    def repeat(self, times: int) -> Iterator[None]:
        """A counted loop, for two instructions. There is one counter, so loops cannot nest."""
        more = Result("repeats are left", Register.REPEAT)
        self.do(Flow.REPEAT, Constant(times - 1, f"{times} times"), more)
        again = self.label(f"repeat {times} times")
        yield
        self.jump(again, more)

    @property
    def exit(self) -> Label:
        """A jump to this label returns from the subroutine that is being written."""
        if self._exit is None:
            raise AssemblerError("only a subroutine has an exit")
        return self._exit

    def call(self, name: str, body: Callable[..., R], /, *args: Any, **kwargs: Any) -> R:
        """See `subroutine`."""
        if (key := (body, args, *kwargs.items())) not in self._entries:
            caller, entry = (self._section, self._exit), Label(name)
            self._entries[key] = entry
            self._section, self._exit = [entry], Label(f"end of {name}")
            self.subroutines[entry] = self._section
            code = body.__code__
            self.definitions[entry] = Origin(name, ((code, code.co_firstlineno),))
            self._returned[entry] = body(self, *args, **kwargs)
            self.exits.append(self.label(self._exit))
            self._section, self._exit = caller
        if (entry := self._entries[key]) not in self._returned:
            raise AssemblerError(f'"{name}" calls itself, and the call stack has no room for that')
        self._add(Call(entry))
        return self._returned[entry]

    # The datapath

    def do(self, op: Named, argument: int | None = None, *results: Result) -> None:
        self._add(Do(op, argument, results=results))

    def set(self, *flags: Condition) -> None:
        """Flags lie in banks of eight, and this takes a word for each bank that it touches."""
        self._add(SetFlags(flags, True))

    def clear(self, *flags: Condition) -> None:
        self._add(SetFlags(flags, False))

    def test(self, mask: int, result: Result | None = None) -> Result:
        """Whether the byte last read has any of these bits.

        Where several instructions answer one question, give them all the same `result`.
        """
        result = result or Result(f"it has {spelt(mask)}", Register.TEST)
        self.do(Flow.TEST, mask, result)
        return result

    # The port

    def read(self, address: int, *, expect: int | None = None) -> Result:
        """The result is that the byte was as expected."""
        equal = Result(f"{spelt(address)} is {spelt(expect or 0)}", Register.EQUAL)
        self._add(Read(address, expect, results=(equal,)))
        return equal

    def write(self, address: int, value: int | Named, *results: Result) -> None:
        """`results` are those that the device leaves in its own registers."""
        self._add(Write(address, value, results=(_SPOILT, *results)))


_SPOILT = Result("a write", Register.EQUAL)


def subroutine(body: Callable[Concatenate[L, P], R]) -> Callable[Concatenate[L, P], R]:
    """Calling the decorated function adds a CALL to the listing that is its first argument.

    The body is assembled once for each set of arguments. It may call other subroutines, and it may
    jump away for good in place of returning.
    """

    @wraps(body)
    def call(p: L, /, *args: P.args, **kwargs: P.kwargs) -> R:
        named = [it.name for it in (*args, *kwargs.values()) if hasattr(it, "name")]
        name = " ".join([body.__name__.strip("_").replace("_", " "), *named])
        return p.call(name, body, *args, **kwargs)

    return call


def _described(condition: Condition) -> str:
    return f"not {(~condition).name}" if isinstance(condition, Not) else condition.name
