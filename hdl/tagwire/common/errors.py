"""The one error that the core raises, and its one warning."""

import difflib
import inspect
import warnings
from collections.abc import Collection, Mapping
from typing import TypeVar

T = TypeVar("T")


class ConfigError(ValueError):
    """A design cannot be built as asked. The message is one line, with the cause and the fix."""


class OptionIgnored(UserWarning):
    """An option was given to a reader or a block in which it changes nothing."""


def warn_ignored(given: Collection[str], reasons: Mapping[str, str]) -> None:
    """Warn of each given option that has a reason, at the line that called into the core."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("tagwire."):
        frame, level = frame.f_back, level + 1
    for name in given:
        if name in reasons:
            warnings.warn(OptionIgnored(f"{name} {reasons[name]}"), stacklevel=level)


def choose(kind: str, name: str, choices: Mapping[str, T]) -> T:
    """Look `name` up, in any letter case, or list the valid names."""
    return choices[spelt(kind, name, choices)]


def spelt(kind: str, name: str, names: Collection[str]) -> str:
    """Return `name` in lower case, or refuse it if it is not one of `names`."""
    if (plain := str(name).strip().lower()) not in names:
        near = difflib.get_close_matches(plain, names, n=1, cutoff=0.45)
        hint = f" (did you mean {near[0]}?)" if near else ""
        raise ConfigError(f"unknown {kind} {name!r}{hint}; choose one of {', '.join(names)}")
    return plain
