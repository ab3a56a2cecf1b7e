"""Elaborates a component so that each statement knows the line of the design that made it."""

import contextlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import FrameType

import amaranth
import pytest
from amaranth.hdl import Elaboratable, Fragment, Module

from rom_coverage.words import CORE

Location = tuple[str, int]

_LIBRARIES = os.path.dirname(amaranth.__file__), contextlib.__file__


def located(component: Elaboratable) -> Fragment:
    """By itself, Amaranth gives a line of its own library for such things as a view's `eq`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("amaranth.tracer.get_src_loc", _location)
        return Fragment.get(component, platform=None)


def _location(src_loc_at: int = 0) -> Location:
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_code is not Fragment.get.__code__:
        if not frame.f_code.co_filename.startswith(_LIBRARIES):
            return frame.f_code.co_filename, frame.f_lineno
        frame = frame.f_back
    return _LIBRARIES[0], 0


@cache
def place(location: Location | None) -> str | None:
    """As file:line. It is None for what Amaranth adds later, such as an FSM's change of state."""
    if not location or location[0].startswith(_LIBRARIES):
        return None
    path = Path(location[0])
    return f"{path.relative_to(CORE) if path.is_relative_to(CORE) else path.name}:{location[1]}"


def kind(fragment: Fragment) -> str | None:
    """The class whose `elaborate` made it, unless that is one of Amaranth's."""
    for origin in fragment.origins or ():
        method = type(origin).elaborate
        if not isinstance(origin, Module) and not method.__module__.startswith("amaranth."):
            name = f"{method.__module__}.{method.__qualname__}"
            return name.removeprefix("tagwire.").removesuffix(".elaborate")
    return None


def fragments(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for part, *_ in fragment.subfragments:
        yield from fragments(part)
