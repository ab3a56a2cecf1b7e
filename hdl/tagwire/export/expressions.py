"""Folds a module's operators into Verilog expressions.

Verilog widens an operand to fit its surroundings, and one unsigned operand makes all unsigned. So
that neither rule can act, every expression here is unsigned and exactly as wide as its place.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .names import is_nameless
from .netlist import ZERO, Bits, Cell, Netlist, constant, runs, value_of
from .symbols import Symbols

_BITWISE = {"$and": "&", "$or": "|", "$xor": "^"}
_ARITHMETIC = {"$add": "+", "$sub": "-", "$mul": "*"}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_REDUCTIONS = {"$reduce_and": "&", "$reduce_or": "|", "$reduce_bool": "|", "$reduce_xor": "^"}
_ANY_SLICE = {*_BITWISE, "$not", "$mux"}  # a bit of the result needs only that bit of the operands
_LOW_SLICE = {*_ARITHMETIC, "$neg", "$shl"}  # or only those up to it
OPERATORS = {*_ANY_SLICE, *_LOW_SLICE, *_COMPARISONS, *_REDUCTIONS, "$shr", "$sshr", "$shift"}

# The most operators in one expression, and in one that is spelt out in several places.
_LONGEST, _LONGEST_REPEATED = 48, 6


class Expression(NamedTuple):
    text: str
    operator: str = ""  # the outermost, unless that is a prefix

    @property
    def operand(self) -> str:
        return f"({self.text})".replace("\n", " ") if self.operator else self.text


def prefix(operator: str, it: Expression) -> Expression:
    """Verilog allows no prefix on a prefix, and would read `a & &b` badly."""
    operand = f"({it.text})" if it.text[0] in "~!" and not it.operator else it.operand
    return Expression(operator + operand, "" if operator in "~!" else "prefix")


def infix(operator: str, left: Expression, right: Expression) -> Expression:
    chained = left.operator == operator and operator in ("&", "|", "^", "+", "||")
    first = left.text if chained else left.operand
    return Expression(f"{first} {operator} {right.operand}", operator)


def choice(condition: Expression, then: Expression, otherwise: Expression) -> Expression:
    """A long chain of these is best broken at the newlines."""
    if (then.text, otherwise.text) == ("1'b1", "1'b0"):
        return condition
    rest = otherwise.text if otherwise.operator == "?" else otherwise.operand
    return Expression(f"{condition.operand} ? {then.operand}\n: {rest}", "?")


def joined(parts: Sequence[Expression]) -> Expression:
    """The least significant part comes first."""
    if len(parts) == 1:
        return parts[0]
    return Expression("{" + ", ".join(it.text for it in reversed(parts)).replace("\n", " ") + "}")


class Folder:
    """Spells values out. A nameless wire is mentioned only if it cannot be folded away."""

    def __init__(self, netlist: Netlist, symbols: Symbols) -> None:
        self._symbols = symbols
        self._foldable = _foldable(netlist)

    def value(self, bits: Bits, like: Bits = ()) -> Expression:
        """A constant is named if it is one of the states of `like`."""
        if (level := value_of(bits)) is not None:
            return Expression(self._symbols.literal(level, len(bits) or 1, like))
        if name := self._symbols.best_name(bits):
            return Expression(name)
        return joined([self._run(run) for run in runs(bits)])

    def parts(self, bits: Bits) -> Expression:
        """As `value`, but without a name for the whole: its own wire may be what is assigned."""
        first, *others = runs(bits)
        if first[0][0] and not others:
            return self._fold(first)
        return joined([self._run(run) for run in (first, *others)])

    def place(self, bits: Bits) -> str:
        """The wires themselves, to be assigned to."""
        return joined([Expression(self._symbols.slice(run)) for run in runs(bits)]).text

    def matches(self, subject: Bits, patterns: Iterable[str]) -> Expression:
        first, *others = (self._match(subject, pattern) for pattern in patterns)
        for other in others:
            first = infix("||", first, other)
        return first

    def result(self, cell: Cell, low: int = 0, width: int | None = None) -> Expression:
        """So many bits of a cell's output. It comes out wider than that by `excess`."""
        width = width or len(cell.pins["Y"])

        def operand(pin: str, size: int = low + width) -> Bits:
            return _resized(cell.pins[pin], size, cell.flag(f"{pin}_SIGNED"))[low:]

        kind, a = cell.type, cell.pins["A"]
        if (places := _fixed_shift(cell)) is not None:
            return self.parts(((ZERO,) * places + operand("A"))[:width])
        if symbol := (_BITWISE | _ARITHMETIC).get(kind):
            return infix(symbol, self.value(operand("A")), self.value(operand("B")))
        if kind in ("$not", "$neg"):
            return prefix("~" if kind == "$not" else "-", self.value(operand("A")))
        if kind == "$mux":
            return choice(*map(self.value, (cell.pins["S"], operand("B"), operand("A"))))
        if kind in _REDUCTIONS:
            if not a:
                return self.value(constant("1" if kind == "$reduce_and" else "0"))
            return prefix(_REDUCTIONS[kind], self.value(a)) if len(a) > 1 else self.value(a)
        if kind in _COMPARISONS:
            size = max(len(a), len(cell.pins["B"]), 1)
            return self._compare(cell, operand("A", size), operand("B", size))

        distance = self.value(cell.pins["B"])
        if kind == "$shl":
            return infix("<<", self.value(operand("A")), distance)
        shifted = self.value(operand("A", max(len(a), width)))
        if kind == "$sshr":  # the braces keep the sign from the surroundings
            return Expression(f"{{$signed({shifted.text}) >>> {distance.operand}}}")
        if width == 1 and len(a) > 1:
            lowest = self.value(_resized(constant("1"), len(a), False))
            return prefix("|", infix("&", infix(">>", shifted, distance), lowest))
        return infix(">>", shifted, distance)

    def _compare(self, cell: Cell, a: Bits, b: Bits) -> Expression:
        left, right = self.value(a, like=b), self.value(b, like=a)
        if cell.flag("A_SIGNED") and cell.type not in ("$eq", "$ne"):
            left, right = (Expression(f"$signed({it.text})") for it in (left, right))
        return infix(_COMPARISONS[cell.type], left, right)

    def _match(self, subject: Bits, pattern: str) -> Expression:
        tested = tuple(
            bit for bit, digit in zip(subject, pattern[::-1], strict=True) if digit != "-"
        )
        digits = pattern.replace("-", "")
        if not tested:
            return self.value(constant("1"))
        if len(tested) == 1 and not self._symbols.has_states(tested):
            return self.value(tested) if digits == "1" else prefix("!", self.value(tested))
        return infix("==", self.value(tested), self.value(constant(digits), like=tested))

    def _run(self, run: Bits) -> Expression:
        if not run[0][0] or self._symbols.best_name(run):
            return self.value(run)
        if named := self._symbols.stand_in(run):
            return Expression(self._symbols.slice(named))
        return self._fold(run)

    def _fold(self, run: Bits) -> Expression:
        wire, low = run[0]
        if (cell := self._foldable.get(wire)) and _can_give(cell, run):
            return self.result(cell, low, len(run))
        return Expression(self._symbols.slice(run))


def _resized(bits: Bits, width: int, signed: bool) -> Bits:
    return (bits + (bits[-1] if signed and bits else ZERO,) * width)[:width]


def _fixed_shift(cell: Cell) -> int | None:
    """By how many places a cell moves `A` up, if that is all that it does."""
    if cell.type not in ("$shl", "$mul") or cell.flag("B_SIGNED"):
        return None
    b = value_of(cell.pins["B"])
    if cell.type == "$shl":
        return b
    return b.bit_length() - 1 if b and b.bit_count() == 1 else None


def _can_give(cell: Cell, run: Bits) -> bool:
    """Verilog cannot slice an expression, so the slice must be taken of its operands."""
    if cell.type in _ANY_SLICE:
        return True
    if cell.type in _LOW_SLICE:
        return run[0][1] == 0
    return run == cell.pins["Y"] and not excess(cell)


def excess(cell: Cell) -> int:
    """How many bits a shift to the right gives beyond those of its result."""
    width = len(cell.pins["Y"])
    too_wide = cell.type == "$sshr" or (cell.type in ("$shift", "$shr") and width > 1)
    return max(len(cell.pins["A"]) - width, 0) if too_wide else 0


def _foldable(netlist: Netlist) -> dict[str, Cell]:
    """The operators with a nameless result, but for those that would make an expression long."""
    uses = Counter(run[0][0] for bits in netlist.inputs() for run in runs(bits))

    cells: dict[str, Cell] = {}
    sizes: dict[str, int] = {}
    for cell in netlist.cells:
        if cell.type not in OPERATORS or not cell.pins["Y"]:
            continue
        wire = cell.pins["Y"][0][0]
        inputs = [run[0][0] for bits in cell.inputs for run in runs(bits)]
        size = 1 + sum(sizes.setdefault(it, 0) for it in inputs)
        limit = _LONGEST if uses[wire] == 1 else _LONGEST_REPEATED
        # A wire that an earlier operator has read was counted there as a plain wire.
        private = is_nameless(wire) and not netlist.nets[wire].direction
        if private and wire not in sizes and size <= limit:
            cells[wire], sizes[wire] = cell, size
    return cells
