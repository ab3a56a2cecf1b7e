"""The sequencer's instructions, and the names, labels and conditions that they are made of."""

from dataclasses import dataclass, field
from enum import Enum, auto
from types import CodeType
from typing import NamedTuple, Protocol, Self


class AssemblerError(ValueError):
    """A listing asks for something that the sequencer cannot do."""


class Named(Protocol):
    """A condition, an operation, an operand or a result register."""

    @property
    def name(self) -> str: ...


class Constant(int):
    """A number that the ROM's comments show by its name."""

    name: str

    def __new__(cls, value: int, name: str) -> Self:
        constant = super().__new__(cls, value)
        constant.name = name
        return constant


class Secret(int):
    """A byte that no comment or message may give away."""

    name = "a secret byte"


def spelt(value: int | Named) -> str:
    return getattr(value, "name", None) or f"0x{value:02X}"


@dataclass(frozen=True, eq=False)
class Label:
    """A place to jump to. Only the code that holds this object can do so, whatever its name."""

    name: str


class Condition:
    """What a jump can test. `~condition` is the opposite."""

    name: str

    def __invert__(self) -> "Condition":
        return Not(self)


@dataclass(frozen=True)
class Not(Condition):
    condition: Condition

    def __invert__(self) -> Condition:
        return self.condition


@dataclass(frozen=True, eq=False)
class Result(Condition):
    """The answer to one question, which an instruction leaves in a one-bit `register`.

    Many questions share a register, to save logic. The assembler refuses a jump on a result
    unless every path brings that very result there.
    """

    name: str
    register: Named


class Register(Enum):
    """The result registers that every listing has."""

    EQUAL = auto()  # Every access to the port overwrites this one.
    TEST = auto()
    REPEAT = auto()  # The loop counter is not yet zero.


class Flow(Condition, Enum):
    """The sequencer's own condition and operations."""

    ALWAYS = auto()
    CALL = auto()
    RETURN = auto()
    REPEAT = auto()  # Load the loop counter.
    TEST = auto()


class Origin(NamedTuple):
    """Where an instruction was written. `lines` is Python's call stack, innermost first."""

    subroutine: str = ""
    lines: tuple[tuple[CodeType, int], ...] = ()


@dataclass(frozen=True)
class Instruction:
    """One word of ROM. `results` are what it leaves in result registers."""

    results: tuple[Result, ...] = field(default=(), kw_only=True)
    origin: Origin = field(default=Origin(), kw_only=True, compare=False, repr=False)


@dataclass(frozen=True)
class Jump(Instruction):
    """It is taken if `condition` has the value `when`."""

    target: Label
    condition: Condition = Flow.ALWAYS
    when: bool = True

    @property
    def is_always_taken(self) -> bool:
        return self.condition is Flow.ALWAYS and self.when

    @property
    def wire(self) -> Named:
        """What the hardware looks at."""
        return self.condition.register if isinstance(self.condition, Result) else self.condition


@dataclass(frozen=True)
class Call(Instruction):
    target: Label


@dataclass(frozen=True)
class Return(Instruction):
    pass


@dataclass(frozen=True)
class Read(Instruction):
    address: int
    expect: int | None


@dataclass(frozen=True)
class Write(Instruction):
    """The value is a constant, or an operand that the datapath supplies."""

    address: int
    value: int | Named


@dataclass(frozen=True)
class Do(Instruction):
    """Strobe an operation of the datapath."""

    op: Named
    argument: int | None


@dataclass(frozen=True)
class SetFlags(Instruction):
    flags: tuple[Condition, ...]
    level: bool
