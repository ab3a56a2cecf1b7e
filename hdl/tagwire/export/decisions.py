"""A design's `If`s and `Switch`es, as statements for registers and as expressions for wires."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from .expressions import Expression, Folder, choice, joined
from .layout import indented
from .netlist import Assign, Bits, Case, Statement, Switch, constant, walk

_LONGEST_FALLBACK = 120  # characters
_LONGEST_CHAIN = 64  # cases. Icarus's parser overflows on a chain of some thousands.


def retargeted(body: Sequence[Statement], register: Bits) -> list[Statement]:
    """The process that works out a register's next value, assigning to the register itself."""
    return [
        Assign(tuple(register[index] for _, index in it.target), it.value)
        if isinstance(it, Assign)
        else Switch(it.subject, [Case(c.patterns, retargeted(c.body, register)) for c in it.cases])
        for it in body
    ]


def merge(into: list[Statement], body: Sequence[Statement]) -> None:
    """Amaranth gives each register its own copy of the decisions. This makes them one again.

    The two assign different registers, so only the order within each matters.
    """
    start = 0
    waiting: list[Statement] = []
    for statement in body:
        place = next((n for n in range(start, len(into)) if _alike(into[n], statement)), None)
        if place is None:
            waiting.append(statement)
            continue
        twin = into[place]
        assert isinstance(twin, Switch) and isinstance(statement, Switch)
        for ours, theirs in zip(twin.cases, statement.cases, strict=True):
            merge(ours.body, theirs.body)
        into[place:place] = waiting
        start, waiting = place + len(waiting) + 1, []
    # What is left goes as late as it can without passing a last decision, which may be the reset.
    last_decides = start < len(into) and isinstance(into[-1], Switch)
    end = len(into) - last_decides
    into[end:end] = waiting


def _alike(one: Statement, other: Statement) -> bool:
    return (
        isinstance(one, Switch)
        and isinstance(other, Switch)
        and one.subject == other.subject
        and [case.patterns for case in one.cases] == [case.patterns for case in other.cases]
    )


def _is_table(switch: Switch) -> bool:
    """Whether its cases are distinct values, so that their order does not matter."""
    patterns = [pattern for case in switch.cases for pattern in case.patterns]
    return len(set(patterns)) == len(patterns) > 1 and "-" not in "".join(patterns)


def has_long_chain(body: Sequence[Statement]) -> bool:
    """Whether `statements` would write too long a chain of `else if`s."""
    switches = (it for it in walk(body) if isinstance(it, Switch))
    return any(len(it.cases) > _LONGEST_CHAIN and not _is_table(it) for it in switches)


def _cases_that_count(switch: Switch) -> list[Case]:
    """All but the empty ones at the end, which keep no other from acting."""
    cases = list(switch.cases)
    while cases and not cases[-1].body:
        cases.pop()
    return cases


def _without_last_test(switch: Switch) -> list[Case]:
    """Of cases that cover every value, the last can do without its test."""
    cases = _cases_that_count(switch)
    covered = sum(len(case.patterns) for case in cases)
    if _is_table(switch) and covered == 2 ** len(switch.subject):
        *others, last = (case for case in cases if case.patterns)
        return [*others, Case((), last.body)]
    return cases


def statements(body: Sequence[Statement], folder: Folder) -> Iterator[str]:
    """The inside of a clocked `always` block."""
    for it in body:
        if isinstance(it, Assign):
            if it.target:
                yield f"{folder.place(it.target)} <= {folder.value(it.value, it.target).text};"
        elif cases := _cases_that_count(it):
            write = _case if _is_table(it) else _if
            yield from write(it.subject, cases, folder)


def _case(subject: Bits, cases: Sequence[Case], folder: Folder) -> Iterator[str]:
    yield f"case ({folder.value(subject).text})"
    for patterns, body in cases:
        labels = ", ".join(folder.value(constant(it), subject).text for it in patterns)
        inside = indented(statements(body, folder))
        label = f"{labels or 'default'}:"
        yield from indented([f"{label} begin", *inside, "end"] if inside else [f"{label} ;"])
    if cases[-1].patterns:
        yield "  default: ;"
    yield "endcase"


def _if(subject: Bits, cases: Sequence[Case], folder: Folder) -> Iterator[str]:
    for count, (patterns, body) in enumerate(cases):
        test = f"if ({folder.matches(subject, patterns).text}) " if patterns else ""
        yield f"{'end else ' if count else ''}{test}begin"
        yield from indented(statements(body, folder))
    yield "end"


def outcome(
    process: Sequence[Statement], folder: Folder, set_aside: Callable[[Expression, int], Expression]
) -> Expression:
    """What a process leaves in its wire.

    An `always @*` block would not do: Icarus leaves its outputs X until an input changes.
    `set_aside` puts an expression of some width on a wire, so that it is not repeated.
    """

    def after(body: Sequence[Statement], value: Expression, low: int, end: int) -> Expression:
        for it in body:
            if isinstance(it, Assign):
                if it.target and 0 <= (skip := low - it.target[0][1]) < len(it.target):
                    value = folder.value(it.value[skip : skip + end - low], it.target)
                continue
            before = set_aside(value, end - low) if len(value.text) > _LONGEST_FALLBACK else value
            value = before
            for count, (patterns, inside) in enumerate(reversed(_without_last_test(it)), start=1):
                if count % _LONGEST_CHAIN == 0:
                    value = set_aside(value, end - low)
                then = after(inside, before, low, end)
                if not patterns:
                    value = then
                elif then != value:
                    value = choice(folder.matches(it.subject, patterns), then, value)
        return value

    # Bits that are always assigned together are decided together.
    targets = [it.target for it in walk(process) if isinstance(it, Assign) and it.target]
    edges = sorted({edge for bits in targets for edge in (bits[0][1], bits[-1][1] + 1)})
    return joined([after(process, Expression(""), *part) for part in pairwise(edges)])
