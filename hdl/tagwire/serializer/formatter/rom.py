"""The steps of a reader's formats, laid out as the formatter's ROM."""

from collections.abc import Sequence
from dataclasses import replace

from amaranth.hdl import Value
from amaranth.lib import data

from ...common.errors import ConfigError
from ...formats.codes import bit_time
from ..settings import Preset
from .compiler import Compiler
from .steps import CONVERSIONS, END, Sink, Source, Step

# The stepper needs this many cycles to fetch a step, to move a value and to double a digit.
STEP_CYCLES, VALUE_CYCLES, DIGIT_CYCLES = 2, 5, 3


class StepRom:
    """Holds one page of steps for each distinct format.

    An op code numbers only the pairs of source and sink that occur, so the word stays narrow and
    the formatter leaves out the logic of the rest.

    `formats`, `programs` and `page_of` have an entry for each setting. If the ROM `has_short`
    frames, a second entry for each follows them, which applies to a short ID.
    """

    def __init__(self, settings: Sequence[Preset], facility: int | None) -> None:
        formats = [setting.format for setting in settings]
        self.has_short = any(it.short_fields for it in formats if it)
        if self.has_short:
            formats += [it and replace(it, fields=it.short_fields or it.fields) for it in formats]
        compiled = [Compiler(it, facility) if it else None for it in formats]
        if facility is not None and not any(c.has_facility for c in compiled if c):
            raise ConfigError(
                "a facility code was given, but no format here has a field for it; "
                "fix the format to one that has, such as h10301"
            )
        self.settings = settings
        self.formats = formats
        self.programs = [c.steps if c else (END,) for c in compiled]
        pages = list(dict.fromkeys(self.programs))
        steps = [step for page in pages for step in page]

        self._ops = list(dict.fromkeys((step.source, step.sink) for step in (END, *steps)))
        self.page_of = [pages.index(program) for program in self.programs]
        self.page_bits = (max(map(len, pages)) - 1).bit_length()
        self.digits = max((s.length for s in steps if s.source is Source.DIGIT), default=0)
        index = range(max(step.first for step in steps) + 1)
        self.layout = data.StructLayout(
            {"op": range(len(self._ops)), "first": index, "last": index}
        )
        self.words = [
            {"op": self._ops.index((source, sink)), "first": first, "last": last}
            for page in pages
            for source, sink, first, last in (*page, *[END] * (2**self.page_bits - len(page)))
        ]

    def uses(self, part: Source | Sink) -> bool:
        return any(part in op for op in self._ops)

    def decode(self, op: Value, part: Source | Sink) -> Value:
        """Return whether the op code `op` has this source or sink."""
        return op.matches(*(code for code, pair in enumerate(self._ops) if part in pair))

    def check_pace(self, clock: float) -> None:
        """Refuse a format whose next symbol could be late, which would stretch a bit."""
        for format, program in zip(self.formats, self.programs, strict=True):
            if format is None:
                continue
            needed = self._longest_gap(program)
            if needed >= bit_time(format.line) * clock:
                raise ConfigError(
                    f"{format.name} needs {needed} cycles between two bits, more than a "
                    f"clock of {clock / 1e6:g} MHz gives; use a faster clock or a longer period"
                )

    def _longest_gap(self, program: Sequence[Step]) -> int:
        longest, gap, begun = 0, 0, False
        for step in program:
            gap += STEP_CYCLES
            if step.sink is Sink.FOLD:
                gap += step.length * (VALUE_CYCLES - 1)
            elif step.sink in CONVERSIONS:
                gap += step.length * (VALUE_CYCLES - 1 + self.digits * DIGIT_CYCLES)
            else:
                longest = max(longest, gap * begun + VALUE_CYCLES + 1)
                gap, begun = 0, True
        return longest
