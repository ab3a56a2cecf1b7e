"""Turns a listing, written as Python calls, into ROM words."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from amaranth.lib import data

from .words import ADDRESS_BITS, STRIDE, Condition, Flow, Kind, Named, Not, word_layout

T = TypeVar("T")


class AssemblerError(ValueError):
    """A listing asks for something that the sequencer cannot do."""


class Word(NamedTuple):
    kind: Kind
    code: int
    top: bool
    argument: int | str
    text: str


class Secret(int):
    """A byte that the listing's text must not give away."""


class Listing:
    """Each method adds one word, unless it says otherwise. Labels are strings."""

    def __init__(self) -> None:
        self._words: list[Word] = []
        self._labels: dict[str, int] = {}
        # Numbered as they are used, so that logic is built for nothing else. A word of zeros jumps
        # to the start, so a ROM that is not yet awake does no harm.
        self.conditions: list[Condition] = [Flow.ALWAYS]
        self.ops: list[Named] = []
        self.operands: list[Named] = []

    def __len__(self) -> int:
        return len(self._words)

    @property
    def layout(self) -> data.StructLayout:
        return word_layout(len(self), max(len(self.conditions), len(self.ops)))

    def assemble(self) -> list[int]:
        layout = self.layout
        return [
            layout.const(
                {
                    "kind": kind,
                    "select": code | top << layout["select"].width - 1,
                    "argument": self._labels[argument] if isinstance(argument, str) else argument,
                }
            ).as_bits()
            for kind, code, top, argument, _ in self._words
        ]

    def lines(self) -> Iterator[str]:
        """Each word as text, after a line for each of its labels."""
        labels = defaultdict(list)
        for name, place in self._labels.items():
            labels[place * STRIDE].append(f"{name}:")
        for address, word in enumerate(self._words):
            yield from labels[address]
            yield word.text

    # Flow

    def label(self, name: str) -> None:
        """Name the next word. A jump that is never taken fills any gap before it."""
        assert name not in self._labels, f"label {name!r} is defined twice"
        while len(self) % STRIDE:
            self.jump(name, ~Flow.ALWAYS)
        self._labels[name] = len(self) // STRIDE

    def here(self) -> str:
        """Give the next word a label of its own, for a loop."""
        self.label(name := f"loop {len(self._labels)}")
        return name

    def jump(self, target: str, condition: Condition = Flow.ALWAYS) -> None:
        negated = isinstance(condition, Not)
        tested = ~condition if negated else condition
        text = f'jump to "{target}"'
        if tested is not Flow.ALWAYS:
            text += f" {'unless' if negated else 'if'} {tested.name}"
        elif negated:
            text = "nothing"
        self._words.append(
            Word(Kind.JUMP, numbered(self.conditions, tested), negated, target, text)
        )

    def wait(self, condition: Condition) -> None:
        self.jump(self.here(), ~condition)

    @contextmanager
    def when(self, condition: Condition) -> Iterator[None]:
        """Skip the body unless `condition` holds."""
        end = f"end of {len(self)}"
        self.jump(end, ~condition)
        yield
        self.label(end)

    def call(self, routine: str) -> None:
        self.do(Flow.CALL, routine)

    def needs(self, name: str) -> bool:
        """Whether a word so far leads to this label. It adds no word."""
        return any(word.argument == name for word in self._words)

    @contextmanager
    def routine(self, name: str) -> Iterator[None]:
        self.label(name)
        yield
        self.do(Flow.RETURN)

    def do(self, op: Named, argument: int | str | None = None, *, meaning: str = "") -> None:
        """The listing's text shows the argument's `meaning`, if it is given."""
        text = op.name if argument is None else f"{op.name} {meaning or _spelt(argument)}"
        self._add(Word(Kind.OTHER, numbered(self.ops, op), True, argument or 0, text))

    # The port

    def read(self, address: int, *, expect: int | None = None) -> Condition:
        """Returns the condition that the byte was as expected."""
        text = f"read {_spelt(address)}" + ("" if expect is None else f", expect {_spelt(expect)}")
        self._add(Word(Kind.READ, address, False, expect or 0, text))
        return Flow.EQUAL

    def write(self, address: int, value: int | Named) -> None:
        text = f"write {_spelt(address)}, {_spelt(value)}"
        if isinstance(value, int):
            self._add(Word(Kind.WRITE, address, False, value, text))
        else:
            if address >= 1 << ADDRESS_BITS - 1:
                raise AssemblerError(f"{text}: an operand cannot reach this address")
            operand = numbered(self.operands, value)
            self._add(Word(Kind.OTHER, address, False, operand, text))

    def _add(self, word: Word) -> None:
        if not word.top and not 0 <= word.code < 1 << ADDRESS_BITS:
            raise AssemblerError(f"{word.text}: the address does not fit in {ADDRESS_BITS} bits")
        if isinstance(word.argument, int) and not 0 <= word.argument <= 0xFF:
            raise AssemblerError(f"{word.text}: the value does not fit in a byte")
        self._words.append(word)


def _spelt(value: int | str | Named) -> str:
    if isinstance(value, Secret):
        return "a secret byte"
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, int):
        return getattr(value, "name", None) or f"0x{value:02X}"
    return f"operand {value.name}"


def numbered(known: list[T], item: T) -> int:
    """The place of `item` in `known`, to which it is added if it is new."""
    if item not in known:
        known.append(item)
    return known.index(item)
