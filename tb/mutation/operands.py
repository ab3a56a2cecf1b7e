"""Names the signals and constants in an Amaranth expression, and replaces them."""

import re
from collections import Counter
from collections.abc import Callable

from amaranth.hdl import Const, Format, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

Change = Callable[[str, Value], Value]
"""It is given an operand's name and value, and returns that value or another of the same shape."""

_SAME_WIDTH = {"+", "-", "&", "|", "^", "==", "!=", "<", "<=", ">", ">="}


def name_of(value: Value) -> str | None:
    """None, unless it is a signal or a slice of one. A field may move, so it goes by its name."""
    if isinstance(value, Signal):
        return value.name
    if not isinstance(value, Slice) or not (whole := name_of(value.value)):
        return None
    if isinstance(layout := getattr(value.value, "_format", None), Format.Struct):
        for name, shown in layout._fields.items():
            part = shown._chunks[0][0] if isinstance(shown, Format) else shown._value
            if isinstance(part, Slice) and (part.start, part.stop) == (value.start, value.stop):
                return f"{whole}.{name}"
    return f"{whole}[{value.start}:{value.stop}]"


def rewritten(expression: Value, change: Change, width: int = 0) -> Value:
    """`width` is that of the place which the expression fills."""
    uses = Counter[str]()

    def visit(value: Value, width: int = 0) -> Value:
        if isinstance(value, Const):
            # Amaranth trims a constant's leading zeros, but they can be wrong like any other bit.
            padded = width > len(value) and not value.shape().signed
            return operand("constant", value, Const(value.value, width) if padded else value)
        if name := name_of(value):
            # The bounds of a slice may differ between builds.
            return operand(re.sub(r"\[\d+:\d+\]", "[:]", name), value, value)
        parts, width, rebuild = _taken_apart(value)
        new = [visit(part, width) for part in parts]
        return value if all(a is b for a, b in zip(new, parts, strict=True)) else rebuild(new)

    def operand(name: str, value: Value, padded: Value) -> Value:
        uses[name] += 1
        name += f" #{uses[name]}" * (uses[name] > 1)
        return value if not len(padded) or (new := change(name, padded)) is padded else new

    return visit(expression, width)


def _taken_apart(value: Value) -> tuple[list[Value], int, Callable[[list[Value]], Value]]:
    """Its parts, the width to which they can be padded, and how to join them again."""
    if isinstance(value, Operator):
        parts = list(value.operands)
        pads = value.operator in _SAME_WIDTH and not any(it.shape().signed for it in parts)
        return parts, max(map(len, parts)) * pads, lambda new: Operator(value.operator, new)
    if isinstance(value, Slice):
        return [value.value], 0, lambda new: Slice(new[0], value.start, value.stop)
    if isinstance(value, Part):
        return [value.value, value.offset], 0, lambda new: Part(*new, value.width, value.stride)
    if isinstance(value, Concat):
        return list(value.parts), 0, Concat
    if isinstance(value, SwitchValue):
        patterns = [pattern for pattern, _ in value.cases]
        return (
            [value.test, *(case for _, case in value.cases)],
            len(value) * (not value.shape().signed),
            lambda new: SwitchValue(
                new[0][: len(value.test)], list(zip(patterns, new[1:], strict=True))
            ),
        )
    return [], 0, lambda _: value
